import { checkCredentials } from 'riffle-core'
import { checkOptions, checkTypes, hasMethods, invalidArgument } from 'riffle-shared'
import { addressReader } from './address.js'
import { checkUser, withTextId } from './check-user.js'
import { defaultThrottle } from './default-throttle.js'
import type {
  Profile,
  RiffleCredentialsOptions,
  RiffleProvider,
  SignIn,
  Users,
  Version4Request,
  WithTextId,
} from './types.js'
import {
  faultForVersion4,
  isFetchRequest,
  refusalForVersion4,
  toFetchRequest,
  CredentialsSignin as Version4Signin,
} from './version-4.js'

type Refused = { ok: false; refusal?: Error }

const OPTIONS = [
  ...['CredentialsSignin', 'profile', 'address', 'scope', 'throttle'],
  ...['loginField', 'passwordField', 'id', 'name', 'credentials'],
]
const CLIENT_CODES = new Map([
  ['ERR_RIFFLE_THROTTLED', 'throttled'],
  ['ERR_RIFFLE_OVERLOADED', 'overloaded'],
])
const WHICH_CLASS =
  'With next-auth 4, import CredentialsSignin from authjs-riffle. With Auth.js 5, import it from next-auth or ' +
  '@auth/express. Then pass it to riffleCredentials as an option.'

/**
 * A Credentials provider for Auth.js 5 and next-auth 4 that checks its input and throttles wrong passwords.
 * `users` is a migrator, an authenticator or your own function.
 *
 * @example
 * NextAuth({ providers: [riffleCredentials(users, { CredentialsSignin, profile: ({ id, email }) => ({ id, email }) })] })
 */
export function riffleCredentials<User, Chosen extends Profile>(
  users: Users<User>,
  options: RiffleCredentialsOptions<User, Chosen>,
): RiffleProvider<Chosen> {
  checkArguments(users, options)
  const { CredentialsSignin, profile, scope, loginField = 'email', passwordField = 'password' } = options
  const { id = 'credentials', name = 'Credentials' } = options
  const throttle = options.throttle ?? defaultThrottle(id, users)
  const addressOf = addressReader(options.address)
  const failure = (code: string): Error => Object.assign(new CredentialsSignin(), { code })

  async function check(
    login: string,
    password: string,
    signIn: SignIn,
  ): Promise<{ ok: true; user: WithTextId<Chosen> } | Refused> {
    try {
      const user = await checkUser(users, login, password, signIn)
      const chosen = user !== undefined && (await profile(user, signIn))
      return chosen ? { ok: true, user: withTextId(chosen) } : { ok: false }
    } catch (error) {
      // The app's own refusal, such as of a wrong one-time code, is a failed guess and not a fault.
      if (error instanceof CredentialsSignin) return { ok: false, refusal: error }
      throw error
    }
  }

  async function authorize(signIn: SignIn): Promise<WithTextId<Chosen> | null> {
    const input = checkCredentials(signIn.fields[loginField], signIn.fields[passwordField])
    if (!input.ok) throw failure(input.reason)
    const { login, password } = input
    const attempt = {
      login: typeof users === 'function' ? login : users.normalizeLogin(login),
      // Callback drivers such as mysql2 lose the async context. The throttle then finds the check by its password.
      password,
      address: addressOf(signIn.request),
      scope: await scope?.(signIn),
    }
    const result = await throttle.run(attempt, () => check(login, password, signIn)).catch(asRefusal)
    if (result.ok) return result.user
    if (result.refusal) throw result.refusal
    return null
  }

  /** Throws again any error that is a fault of the server. */
  function asRefusal(error: unknown): Refused {
    const { code = '', retryAfterSeconds } = (error ?? {}) as { code?: string; retryAfterSeconds?: number }
    // The app forgot an `await`, and the password was wrong.
    if (code === 'ERR_RIFFLE_NOT_AWAITED') return { ok: false }
    const clientCode = CLIENT_CODES.get(code)
    if (!clientCode) throw error
    return { ok: false, refusal: Object.assign(failure(clientCode), { retryAfterSeconds }) }
  }

  return {
    id,
    name,
    type: 'credentials',
    credentials: options.credentials ?? {
      [loginField]: { label: labelOf(loginField), autocomplete: 'username', required: true },
      [passwordField]: {
        label: 'Password',
        type: 'password',
        autocomplete: 'current-password',
        required: true,
      },
    },

    async authorize(posted: SignIn['fields'] | undefined, request: Request | Version4Request) {
      const fields = posted ?? {}
      if (isFetchRequest(request)) {
        if (CredentialsSignin === Version4Signin) throw invalidArgument(WHICH_CLASS)
        return authorize({ fields, request })
      }
      try {
        return await authorize({ fields, request: toFetchRequest(request) })
      } catch (error) {
        throw error instanceof CredentialsSignin ? refusalForVersion4(error) : faultForVersion4(error)
      }
    },
  }
}

function checkArguments<User>(users: Users<User>, options: RiffleCredentialsOptions<User>): void {
  if (typeof users !== 'function' && !hasMethods(users, 'authenticate', 'normalizeLogin')) {
    throw invalidArgument(
      'riffleCredentials takes a migrator, an authenticator or a function, and then options.',
    )
  }
  checkOptions(options, OPTIONS, 'riffleCredentials')
  checkTypes(options, { scope: 'function', loginField: 'string', passwordField: 'string' })
  checkTypes(options, { id: 'string', name: 'string' })
  if (!(options.CredentialsSignin?.prototype instanceof Error)) {
    throw invalidArgument(WHICH_CLASS)
  }
  if (typeof options.profile !== 'function') {
    throw invalidArgument(
      'profile must choose the fields that Auth.js gets, as in ({ id, email }) => ({ id, email }).',
    )
  }
  if (options.throttle !== undefined && !hasMethods(options.throttle, 'run')) {
    throw invalidArgument('throttle must be the result of createThrottle, from riffle-core/throttle.')
  }
}

function labelOf(field: string): string {
  return field.charAt(0).toUpperCase() + field.slice(1)
}
