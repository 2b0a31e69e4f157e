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

/** `false` turns a limit off. If you give a list, every limiter in it applies. */
export interface ThrottleOptions {
  /** Default: 10 wrong passwords in 15 minutes, in memory. */
  perAccountAndAddress?: Limiter | readonly Limiter[] | false | undefined
  /** Default: 100 in an hour, in memory. Addresses that the account has logged in from are exempt. */
  perAccount?: Limiter | readonly Limiter[] | false | undefined
  /** Default: off. With a wrong proxy setting all clients share one address, and it would block them all. */
  perAddress?: Limiter | readonly Limiter[] | false | undefined
}

export interface Attempt extends CallOptions {
  /** The login as it was typed, whether or not such an account exists. */
  login: string
  /** The client's IP address. All attempts without an address share a count. */
  address: string | undefined
  /** Separates accounts that have the same login, such as those of two tenants. */
  scope?: string | number | bigint | null | undefined
  /** Needed only if your check uses callbacks. It lets the throttle match the check to this attempt. It is not stored. */
  password?: string | undefined
}

export interface Throttle {
  /**
   * Runs `check` if the limits allow it, and resolves to its result. `false` or `{ ok: false }` counts as a wrong
   * password. Over a limit it rejects with ERR_RIFFLE_THROTTLED, which has `retryAfterSeconds`. If a limiter's
   * store is down and the limiter has no insurance, it rejects with ERR_RIFFLE_OVERLOADED.
   */
  run<Result extends boolean | { ok: boolean }>(
    attempt: Attempt,
    check: () => Result | PromiseLike<Result>,
  ): Promise<Result>
  /**
   * Call this after a password reset. It lifts the account's blocks, and forgets the addresses that the account has
   * logged in from. If a limiter's store is down, it rejects with ERR_RIFFLE_OVERLOADED.
   */
  reset(account: Pick<Attempt, 'login' | 'scope'>): Promise<void>
}
