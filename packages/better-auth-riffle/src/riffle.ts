import type { Passwords } from 'riffle-core'
import { hasMethods, invalidArgument } from 'riffle-shared'
import type { AuthContext, HookContext, PasswordFunctions } from './context.js'
import { SIGN_IN_PATHS, signInFunctions } from './sign-in.js'
import { type TypedPasswords, typedPasswords } from './typed-passwords.js'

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

  async function beforeSignIn(request: HookContext): Promise<unknown> {
    // better-auth merges this into the context of this request alone, once all `before` hooks have run.
    const response = { context: { context: signInFunctions(typed, request) } }
    return request.returnHeaders ? { response } : response
  }

  return {
    id: 'riffle',
    init: (context) => ({ context: { password: passwordFunctions(typed, context as AuthContext) } }),
    hooks: { before: [{ matcher: ({ path = '' }) => SIGN_IN_PATHS.includes(path), handler: beforeSignIn }] },
  }
}

function passwordFunctions(
  typed: TypedPasswords,
  { options, password: earlier }: AuthContext,
): PasswordFunctions {
  const own = options.emailAndPassword?.password
  if (own?.hash || own?.verify) {
    throw invalidArgument(
      'riffle takes the place of emailAndPassword.password. Check that the `legacy` option of createPasswords ' +
        'reads the records that it made, then remove it.',
    )
  }
  const firstToInit = options.plugins?.find((plugin) => plugin.init)

  return {
    ...earlier,
    async hash(password) {
      // An earlier plugin may have wrapped the hash to refuse weak passwords, as haveIBeenPwned does.
      if (firstToInit?.id !== 'riffle') await earlier.hash(password)
      return typed.hash(password)
    },
    verify: ({ hash, password }) => typed.verify(hash, password),
  }
}
