import { RiffleError } from 'riffle-core'
import { invalidArgument } from 'riffle-shared'
import { decide } from './decide.js'
import type { LoginRequest } from './request.js'
import { type Settings, settingsOf } from './settings.js'
import type { IStrategyOptions, IStrategyOptionsWithRequest, RiffleStrategyOptions, Users } from './types.js'
import type { Decision, VerifyFunction, VerifyFunctionWithRequest } from './verify-callback.js'

/** What Passport adds to its copy of a strategy for each request. */
interface Actions {
  success(user: unknown, info: unknown): void
  fail(info: unknown, status: number | undefined): void
  error(error: unknown): void
}

const SETTINGS = Symbol('settings')

/**
 * Replaces passport-local, under the same name. Give it your verify callback, or an authenticator.
 *
 * @example passport.use(new RiffleStrategy({ usernameField: 'email' }, (email, password, done) => { … }))
 * @example passport.use(new RiffleStrategy(users, { usernameField: 'email' }))
 */
export class RiffleStrategy<User = unknown, Request extends LoginRequest = LoginRequest> {
  /** As on passport-local's default export. */
  static readonly Strategy = RiffleStrategy
  name = 'local'
  // Passport copies a strategy with Object.create, and a #private member throws on the copy. A symbol works
  // there, and cannot clash with a member of a subclass.
  private readonly [SETTINGS]: Settings

  constructor(options: IStrategyOptionsWithRequest<User, Request>, verify: VerifyFunctionWithRequest)
  constructor(options: IStrategyOptions<User, Request>, verify: VerifyFunction)
  constructor(verify: VerifyFunction)
  constructor(users: Users<User>, options?: RiffleStrategyOptions<User, Request>, verify?: never)
  constructor(first: unknown, second?: unknown, third?: unknown) {
    this[SETTINGS] = settingsOf(first, second, third)
  }

  /** Called by Passport. */
  authenticate(request: LoginRequest, options?: object): void {
    const actions = this as unknown as Actions
    const { badRequestMessage } = (options ?? {}) as { badRequestMessage?: string }
    const settings = badRequestMessage ? { ...this[SETTINGS], badRequestMessage } : this[SETTINGS]
    decide(request, settings, this)
      .then((decision) => decision && act(decision, actions))
      // The app's own callback threw. Passport's error action would call it again, so Express gets the error.
      .catch((error: unknown) =>
        ((request as { next?: Actions['error'] }).next ?? actions.error)(asError(error)),
      )
  }

  /**
   * Lifts an account's blocks. Call it after a password reset. If you use `throttle.scope`, pass the request too.
   * It rejects with ERR_RIFFLE_OVERLOADED if the throttle's store is down.
   *
   * @example await strategy.resetThrottle(user.email, req)
   */
  async resetThrottle(login: string, request?: LoginRequest): Promise<void> {
    if (typeof login !== 'string') throw invalidArgument('The login must be a string.')
    const { throttle, scope, normalizeLogin } = this[SETTINGS]
    if (scope && !request) throw invalidArgument('With throttle.scope, resetThrottle needs the request.')
    await throttle.reset({ login: normalizeLogin(login), scope: request && (await scope?.(request)) })
  }
}

function act(decision: Decision, actions: Actions): void {
  if ('user' in decision) actions.success(decision.user, decision.info)
  else if ('error' in decision) actions.error(asError(decision.error))
  else actions.fail(decision.info, decision.status)
}

/** Express does not treat `undefined` or "route" as an error. It would run the next handler with nobody logged in. */
function asError(thrown: unknown): unknown {
  if (thrown && thrown !== 'route' && thrown !== 'router') return thrown
  return new RiffleError(
    'ERR_RIFFLE_STORE_FAILED',
    'A hook, store or limiter threw something that is not an error.',
  )
}
