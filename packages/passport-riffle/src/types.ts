import type { Authenticator } from 'riffle-core'
import type { Attempt, ThrottleOptions as Limits } from 'riffle-core/throttle'
import type { BadRequestReason } from './credentials.js'
import type { LoginRequest } from './request.js'

export type Users<User> = Pick<Authenticator<User>, 'authenticate'> &
  Partial<Pick<Authenticator<User>, 'normalizeLogin'>>

export interface ThrottleOptions<Request = LoginRequest> extends Limits {
  /** Separates accounts that have the same login. For example, return the request's tenant. */
  scope?: ((request: Request) => Attempt['scope'] | PromiseLike<Attempt['scope']>) | undefined
}

/** What a custom callback gets as `info`. All of it is safe to show to the client. */
export interface FailureInfo {
  message: string
  reason: BadRequestReason | 'invalid-credentials' | 'refused' | 'throttled' | 'overloaded' | 'disconnected'
  /** With 429 and 503. */
  retryAfterSeconds?: number
}

export interface RiffleStrategyOptions<User = unknown, Request = LoginRequest> {
  /** Default: `username`. A nested field is written `user[email]`. */
  usernameField?: string | undefined
  /** Default: `password`. */
  passwordField?: string | undefined
  /** The message of a 400. Default: `Missing credentials`. */
  badRequestMessage?: string | undefined
  /** The one message for all bad credentials. */
  invalidCredentialsMessage?: string | undefined
  /** Also read credentials from the query string, which tends to be logged. */
  allowQuery?: boolean | undefined
  /** Runs after a right password. Only `true` lets the user in. A string refuses with that message. */
  allowUser?: ((user: User, request: Request) => boolean | string | Promise<boolean | string>) | undefined
  throttle?: ThrottleOptions<Request> | false | undefined
  /** Gives a verify callback the request as its first argument. `allowUser` always gets it. */
  passReqToCallback?: boolean | undefined
  /** Ignored, as passport-local ignores it. It belongs in `passport.authenticate`. */
  session?: boolean | undefined
}

/** passport-local's name for the options that go with a verify callback. */
export interface IStrategyOptions<User = unknown, Request = LoginRequest>
  extends RiffleStrategyOptions<User, Request> {
  passReqToCallback?: false | undefined
}

export interface IStrategyOptionsWithRequest<User = unknown, Request = LoginRequest>
  extends RiffleStrategyOptions<User, Request> {
  passReqToCallback: true
}
