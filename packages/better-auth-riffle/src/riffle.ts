import type { Passwords } from 'riffle-core'
import { hasMethods, invalidArgument } from 'riffle-shared'
import type { AuthContext, HookContext, PasswordFunctions } from './context.js'
import { keepEarlierWrappers } from './earlier-plugins.js'
import { SIGN_IN_PATHS, watchSignIn } from './sign-in.js'
import { typedPasswords } from './typed-passwords.js'
import { VerifyCalls } from './verify-calls.js'

/** It goes into better-auth's `plugins`. */
export interface RifflePlugin {
  id: 'riffle'
  init(context: object): { context: { password: PasswordFunctions } }
  hooks: {
    before: {
      matcher(request: { path?: string | undefined }): boolean
      handler(request: object): Promise<unknown>
    }[]
  }
}

/**
 * A better-auth plugin that hashes new passwords with Riffle, opens older records and upgrades them at sign-in.
 *
 * @example betterAuth({ database, emailAndPassword: { enabled: true }, plugins: [riffle(createPasswords())] })
 */
export function riffle(passwords: Passwords<string>): RifflePlugin {
  // A hasher has these two methods too, but opens no older record.
  if (!hasMethods(passwords, 'hash', 'verify') || hasMethods(passwords, 'needsRehash')) {
    throw invalidArgument('riffle takes the result of createPasswords, from riffle-migrate.')
  }
  const typed = typedPasswords(passwords)
  const calls = new VerifyCalls(typed)

  async function beforeRequest(request: HookContext): Promise<unknown> {
    const { context, path } = request
    const signIn = SIGN_IN_PATHS.includes(path) ? watchSignIn(typed, request) : undefined
    const { verify } = context.password
    // Each request has its own copy of `context`. It is changed in place, because a returned `verify` would
    // replace the wrapper that an earlier hook has returned.
    context.password = {
      ...context.password,
      verify: (argument) => calls.run(verify, argument, signIn?.beginCheck(argument.hash)),
    }
    // better-auth merges this into the context once all `before` hooks have run.
    const response = signIn && { context: { context: signIn.context } }
    return request.returnHeaders ? { response } : response
  }

  function init(context: AuthContext): PasswordFunctions {
    const own = context.options.emailAndPassword?.password
    if (own?.hash || own?.verify) {
      throw invalidArgument(
        'riffle takes the place of emailAndPassword.password. Check that the `legacy` option of createPasswords ' +
          'reads the records that it made, then remove it.',
      )
    }
    const verify: PasswordFunctions['verify'] = (argument) => calls.check(argument)
    const password = keepEarlierWrappers(context, { hash: typed.hash, verify })
    if (password.verify === verify) return password
    // Later plugins now wrap the earlier plugins' wrappers, and may forget to await those too.
    return { ...password, verify: (argument) => calls.watch(argument, password.verify(argument)) }
  }

  return {
    id: 'riffle',
    init: (context) => ({ context: { password: init(context as AuthContext) } }),
    // Any route may check a password, including those of other plugins.
    hooks: { before: [{ matcher: () => true, handler: beforeRequest }] },
  }
}
