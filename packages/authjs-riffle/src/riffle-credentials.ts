import { checkCredentials } from 'riffle-core'
import { checkOptions, checkTypes, hasMethods, invalidArgument } from 'riffle-shared'
import { addressReader } from './address.js'
import { checkUser, withTextId } from './check-user.js'
import { defaultThrottle } from './default-throttle.js'
import type { Profile, RiffleCredentialsOptions, RiffleProvider, SignIn, Users, WithTextId } from './types.js'

const OPTIONS = [
  ...['CredentialsSignin', 'profile', 'address', 'scope', 'throttle'],
  ...['loginField', 'passwordField', 'id', 'name', 'credentials'],
]
const CLIENT_CODES = new Map([
  ['ERR_RIFFLE_THROTTLED', 'throttled'],
  ['ERR_RIFFLE_OVERLOADED', 'overloaded'],
])

/**
 * A Credentials provider for Auth.js that checks its input and throttles wrong passwords. `users` is a migrator,
 * an authenticator or your own function.
 *
 * @example
 * NextAuth({ providers: [riffleCredentials(users, { CredentialsSignin, profile: ({ id, email }) => ({ id, email }) })] })
 */
export function riffleCredentials<User, Chosen extends Profile>(
  users: Users<User>,
  options: RiffleCredentialsOptions<User, Chosen>,
): RiffleProvider<Chosen> {
  checkArguments(users, options)
  const { CredentialsSignin, profile, scope } = options
  const {
    loginField = 'email',
    passwordField = 'password',
    id = 'credentials',
    name = 'Credentials',
  } = options
  const throttle = options.throttle ?? defaultThrottle(id, users)
  const addressOf = addressReader(options.address)
  const failure = (code: string): Error => Object.assign(new CredentialsSignin(), { code })

  async function check(
    login: string,
    password: string,
    signIn: SignIn,
  ): Promise<{ ok: true; user: WithTextId<Chosen> } | { ok: false; refusal?: Error }> {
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

  function rethrowForClient(error: unknown): never {
    const { code = '', retryAfterSeconds } = (error ?? {}) as { code?: string; retryAfterSeconds?: number }
    const clientCode = CLIENT_CODES.get(code)
    throw clientCode ? Object.assign(failure(clientCode), { retryAfterSeconds }) : error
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

    async authorize(fields, request) {
      const input = checkCredentials(fields[loginField], fields[passwordField])
      if (!input.ok) throw failure(input.reason)
      const signIn = { fields, request }
      const attempt = {
        login: typeof users === 'function' ? input.login : users.normalizeLogin(input.login),
        address: addressOf(request),
        scope: await scope?.(signIn),
      }
      const result = await throttle
        .run(attempt, () => check(input.login, input.password, signIn))
        .catch(rethrowForClient)
      if (result.ok) return result.user
      if (result.refusal) throw result.refusal
      return null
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
    throw invalidArgument('CredentialsSignin must be the class that next-auth or @auth/express exports.')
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
