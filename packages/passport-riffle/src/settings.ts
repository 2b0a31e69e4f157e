import { createThrottle, type Throttle } from 'riffle-core/throttle'
import { checkOptions, checkTypes, hasMethods, invalidArgument } from 'riffle-shared'
import { type CredentialSource, parseFieldPath } from './credentials.js'
import type { LoginRequest } from './request.js'
import type { RiffleStrategyOptions, ThrottleOptions, Users } from './types.js'
import { type Decision, type Done, runVerify } from './verify-callback.js'

export interface Login {
  login: string
  password: string
  request: LoginRequest
  signal: AbortSignal
  /** Passport's copy of the strategy for this request, which passport-local gives its callback as `this`. */
  strategy: object
}

/** Who decides whether a password is right: an authenticator, or the app's verify callback. */
interface Checker {
  /** Resolves to undefined if the credentials are bad and the app gave no message of its own. */
  check(login: Login): Promise<Decision | undefined>
  normalizeLogin(login: string): string
}

export interface Settings extends CredentialSource, Checker {
  throttle: Throttle
  isThrottled: boolean
  scope: ThrottleOptions['scope']
  badRequestMessage: string
  invalidCredentialsMessage: string
  allowUser: RiffleStrategyOptions['allowUser']
}

const OPTION_TYPES = {
  usernameField: 'string',
  passwordField: 'string',
  badRequestMessage: 'string',
  invalidCredentialsMessage: 'string',
  allowQuery: 'boolean',
  allowUser: 'function',
  passReqToCallback: 'boolean',
  session: 'boolean',
} as const
const OPTIONS = [...Object.keys(OPTION_TYPES), 'throttle']

/** Reads the constructor's arguments, which can be in any of three forms. */
export function settingsOf(first: unknown, second: unknown, third: unknown): Settings {
  if (hasMethods(first, 'authenticate')) {
    // A callback left over from passport-local may contain checks, such as for a disabled account. Do not drop them.
    if (third !== undefined || typeof second === 'function') {
      throw invalidArgument(
        'With an authenticator, RiffleStrategy takes no verify callback. Move its checks of the user to allowUser.',
      )
    }
    return complete(second ?? {}, usersChecker(first as Users<unknown>))
  }
  const [options, verify] = typeof first === 'function' ? [{}, first] : [first ?? {}, second]
  if (typeof verify !== 'function' || typeof options !== 'object') {
    throw invalidArgument(
      'RiffleStrategy takes (verify), (options, verify), or the result of createMigrator or createAuthenticator and options.',
    )
  }
  const { passReqToCallback, session: _ignored, ...others } = options as RiffleStrategyOptions
  return complete(withoutUnknown(others), {
    check({ login, password, request, signal, strategy }) {
      const leading = passReqToCallback ? [request] : []
      const call = (done: Done): unknown => verify.call(strategy, ...leading, login, password, done)
      return runVerify(call, request, signal)
    },
    normalizeLogin: (login) => login,
  })
}

function usersChecker(users: Users<unknown>): Checker {
  return {
    async check({ login, password, signal }) {
      const result = await users.authenticate(login, password, { signal })
      return result.ok ? { user: result.user } : undefined
    },
    normalizeLogin: (login) => users.normalizeLogin?.(login) ?? login,
  }
}

/** passport-local ignores options that it does not know, and apps pass it some, such as `failureFlash`. */
function withoutUnknown(options: object): object {
  const unknown = Object.keys(options).filter((name) => !OPTIONS.includes(name))
  if (unknown.length > 0) {
    process.emitWarning(`RiffleStrategy ignores these options: ${unknown.join(', ')}.`, 'RiffleWarning')
  }
  const known = Object.entries(options).filter(([name, value]) => OPTIONS.includes(name) && value !== null)
  return Object.fromEntries(known)
}

function complete(options: RiffleStrategyOptions, checker: Checker): Settings {
  checkOptions(options, OPTIONS, 'RiffleStrategy')
  checkTypes(options, OPTION_TYPES)
  const throttle = options.throttle ?? {}
  if (throttle !== false) {
    checkOptions(throttle, ['perAccountAndAddress', 'perAccount', 'perAddress', 'scope'], 'throttle')
    checkTypes(throttle, { scope: 'function' })
  }
  const { scope, ...limits } = throttle || {}
  return {
    ...checker,
    loginPath: parseFieldPath(options.usernameField || 'username'),
    passwordPath: parseFieldPath(options.passwordField || 'password'),
    allowQuery: options.allowQuery ?? false,
    badRequestMessage: options.badRequestMessage || 'Missing credentials',
    invalidCredentialsMessage: options.invalidCredentialsMessage || 'Incorrect username or password.',
    allowUser: options.allowUser,
    throttle: createThrottle(throttle && limits),
    isThrottled: throttle !== false,
    scope,
  }
}
