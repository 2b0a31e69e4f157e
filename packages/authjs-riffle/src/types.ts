import type { Authenticator } from 'riffle-core'
import type { Throttle } from 'riffle-core/throttle'

export interface SignIn {
  /** Every field that the client posted, unchecked. */
  fields: Partial<Record<string, unknown>>
  /** On next-auth 4 it has only the headers, the host and the query. */
  request: Request
}

/** What next-auth 4 gives a provider in place of a Fetch request. */
export interface Version4Request {
  headers?: Record<string, unknown> | undefined
  query?: Record<string, unknown> | undefined
}

type Refusable<Value> = Value | null | undefined | false
type Awaitable<Value> = Value | PromiseLike<Value>

/** Your own lookup and password check. It resolves to the user only if the password is right. */
export type Verify<User> = (login: string, password: string, signIn: SignIn) => Awaitable<Refusable<User>>

export type Users<User> = Pick<Authenticator<User>, 'authenticate' | 'normalizeLogin'> | Verify<User>

/** What Auth.js gets to know of a user. The id reaches it as text. */
export interface Profile {
  id: string | number | bigint | { toHexString(): string }
}

export interface RiffleCredentialsOptions<User, Chosen extends Profile = Profile> {
  /** The class that next-auth 5 or @auth/express exports. For next-auth 4, the class that this package exports. */
  CredentialsSignin: new () => Error & { code: string }
  /** Chooses the fields that Auth.js gets, once the password is right. `null` refuses the user. */
  profile(user: User, signIn: SignIn): Awaitable<Refusable<Chosen>>
  /**
   * The header in which your own proxy gives the client's address, or a function that finds it. In a list, the
   * last entry counts. `proxies` counts from the end instead: 2 is the entry before the last. Default: none, since
   * a client can send any header.
   */
  address?:
    | string
    | { header: string; proxies: number }
    | ((request: Request) => string | null | undefined)
    | undefined
  /** Keeps apart accounts that have the same login, such as those of two tenants. */
  scope?: ((signIn: SignIn) => Awaitable<string | number | bigint | null | undefined>) | undefined
  /** Default: `createThrottle()`. */
  throttle?: Throttle | undefined
  /** Default: `email`. */
  loginField?: string | undefined
  /** Default: `password`. */
  passwordField?: string | undefined
  /** Default: `credentials`. */
  id?: string | undefined
  /** On the sign-in page. Default: `Credentials`. */
  name?: string | undefined
  /** The inputs of the sign-in page. Default: the login and the password. */
  credentials?: Record<string, object> | undefined
}

export type WithTextId<Chosen> = Omit<Chosen, 'id'> & { id: string }

/** It goes into Auth.js's `providers`. */
export interface RiffleProvider<Chosen extends Profile = Profile> {
  id: string
  name: string
  type: 'credentials'
  credentials: Record<string, object>
  authorize(
    fields: SignIn['fields'] | undefined,
    request: Version4Request,
  ): Promise<WithTextId<Chosen> | null>
  authorize(fields: SignIn['fields'], request: Request): Promise<WithTextId<Chosen> | null>
}
