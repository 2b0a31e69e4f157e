import type { CallOptions } from 'riffle-shared'

export interface LimiterResult {
  msBeforeNext: number
  consumedPoints: number
  remainingPoints?: number
}

/** Any limiter of rate-limiter-flexible. */
export interface Limiter {
  consume(key: string): Promise<LimiterResult>
  reward(key: string, points: number): Promise<LimiterResult>
  penalty(key: string): Promise<unknown>
  get(key: string): Promise<LimiterResult | null>
  delete(key: string): Promise<unknown>
  blockDuration?: number
}

/** `false` turns a limit off. With a list, each of its limiters applies. */
export interface ThrottleOptions {
  /** Default: 10 wrong passwords in 15 minutes, in memory. */
  perAccountAndAddress?: Limiter | readonly Limiter[] | false | undefined
  /** Default: 100 in an hour, in memory. It does not hold an address that the account has logged in from. */
  perAccount?: Limiter | readonly Limiter[] | false | undefined
  /** Default: off. Behind a proxy that the app does not know of, it would stop everyone at once. */
  perAddress?: Limiter | readonly Limiter[] | false | undefined
}

export interface Attempt extends CallOptions {
  /** As typed, whether or not such an account exists. */
  login: string
  /** The client's IP address. Attempts without one share a count. */
  address: string | undefined
  /** Keeps apart accounts that have the same login, such as those of two tenants. */
  scope?: string | number | bigint | null | undefined
  /** Only for a check that goes through callbacks: the throttle then knows it by its password. It is not stored. */
  password?: string | undefined
}

export interface Throttle {
  /**
   * Runs `check` if the limits allow it, and resolves to its result. `false` or `{ ok: false }` counts as a wrong
   * password. Over a limit it rejects with ERR_RIFFLE_THROTTLED, which has `retryAfterSeconds`.
   */
  run<Result extends boolean | { ok: boolean }>(
    attempt: Attempt,
    check: () => Result | PromiseLike<Result>,
  ): Promise<Result>
  /** Opens the account to every address, and forgets those it has logged in from. For after a password reset. */
  reset(account: Pick<Attempt, 'login' | 'scope'>): Promise<void>
}
