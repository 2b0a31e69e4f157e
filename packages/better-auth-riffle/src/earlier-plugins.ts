// A plugin adds a check by wrapping `password.hash` or `password.verify` in its `init`. A plugin that is listed after
// riffle wraps Riffle's functions, and needs nothing from this file. A plugin that is listed before riffle has
// wrapped better-auth's own functions, which cannot read or write a Riffle record.
import { warnOnce } from 'riffle-shared'
import type { AuthContext, PasswordFunctions, Plugin } from './context.js'

/** How better-auth's own `verify` is written, without white space: from 1.3 to 1.5, and since 1.6. */
const OWN_VERIFY_STARTS = [
  'async({hash,password})=>{const[salt,key]=hash.split(":");',
  'async({hash,password})=>{returnverifyPassword(hash,password);}',
]

/** Riffle's functions, with the checks that earlier plugins have added. */
export function keepEarlierWrappers(context: AuthContext, riffle: PasswordFunctions): PasswordFunctions {
  const {
    password: earlier,
    options: { plugins = [] },
  } = context
  const before = plugins
    .slice(
      0,
      plugins.findIndex(({ id }) => id === 'riffle'),
    )
    .filter(({ init }) => init)
  const password = { ...earlier, ...riffle }
  if (before.length === 0) return password

  return {
    ...password,
    async hash(text) {
      // It throws if a plugin such as haveIBeenPwned refuses the password. Its result is not needed.
      await earlier.hash(text)
      return riffle.hash(text)
    },
    verify: isUnwrapped(earlier.verify) ? riffle.verify : wrapAgain(before, { ...context, password }),
  }
}

/** A function that is not recognized, such as a minified one, counts as wrapped. So no wrapper is ever lost. */
function isUnwrapped(verify: PasswordFunctions['verify']): boolean {
  const source = String(verify).replaceAll(/\s/g, '')
  return (
    verify.name.startsWith('verifyPassword') && OWN_VERIFY_STARTS.some((start) => source.startsWith(start))
  )
}

/** Runs the plugins' `init` a second time, so that they wrap Riffle's `verify` as if riffle were listed first. */
function wrapAgain(plugins: Plugin[], context: AuthContext): PasswordFunctions['verify'] {
  warnOnce(
    'RIFFLE_PLUGIN_ORDER',
    'A better-auth plugin that is listed before riffle may have wrapped password.verify. To keep its check, riffle ' +
      'runs the `init` of the earlier plugins a second time. List riffle first in `plugins` to avoid this.',
  )
  // better-auth 1.3 does not wait for an `init`, so each check waits instead. If an `init` fails, each check fails.
  const wrapped = passwordAfterInit(plugins, context)
  wrapped.catch(() => {})
  return async (argument) => (await wrapped).verify(argument)
}

async function passwordAfterInit(plugins: Plugin[], first: AuthContext): Promise<PasswordFunctions> {
  let context = first
  for (const plugin of plugins) {
    const result = await plugin.init?.(context)
    context = { ...context, ...result?.context }
  }
  return context.password
}
