import { setTimeout as sleep } from 'node:timers/promises'
import { hasCode, RiffleError, untilAborted, warnOnce } from 'riffle-shared'
import { GRACE_MS, onTimeout, TimeBudget, waitAtMost } from './time-budget.js'

/** A health check that has no answer after this time may be on a dead connection, so a new check can start. */
const CHECK_EVERY_MS = 1000

interface HealthCheck {
  startedAt: number
  isRunning: boolean
  result: Promise<void>
  /** Resolves with the result, or after a short time without a result. Never rejects. */
  shortWait: Promise<void>
}

const failures = new WeakSet<object>()

/** Whether the error says that a store is down. A full queue has the same error code. */
export function isStoreFailure(error: unknown): boolean {
  return failures.has(error as object)
}

/**
 * Puts a deadline on every call to one store, and remembers whether the store is down. While it is down, only health
 * checks are sent. Otherwise a Redis client would queue the calls of every login, and run them all when it reconnects.
 */
export class StoreGuard {
  /** `new` means that the first health check has not finished. */
  #state: 'new' | 'up' | 'down' = 'new'
  #lastCheck: HealthCheck | undefined

  constructor(
    /** The option that holds this store's limiter, for the warning. */
    private readonly name: string,
    /** Resolves if the store accepts a write. */
    private readonly checkHealth: () => Promise<unknown>,
    /** The app's own timeout for one call. */
    private readonly maxCallMs: number,
    /** Whether an error from a call goes to the app unchanged. A timeout is an overload in either case. */
    private readonly passesErrorsOn: boolean,
  ) {}

  /** Resolves once the store is known to work. An attempt that has another store to use waits only briefly. */
  async connect(budget: TimeBudget, hasInsurance: boolean): Promise<void> {
    budget.usesStore = true
    if (this.#state === 'up') return
    const check = this.#check()
    // The first check makes several calls, so the app's timeout for one call does not apply.
    if (this.#state === 'new' || !hasInsurance) return this.#run(budget, Infinity, () => check.result)
    await this.#throwIfDown(budget)
  }

  /** Rejects with ERR_RIFFLE_OVERLOADED if the task fails or takes too long. `timeout` then tells the task. */
  async call<Result>(budget: TimeBudget, task: (timeout: AbortSignal) => Promise<Result>): Promise<Result> {
    if (this.#state !== 'up') await this.#throwIfDown(budget)
    return this.#run(budget, this.maxCallMs, task)
  }

  /** Waits for a call that has been sent and that no login waits for. If it fails, the store is marked as down. */
  async watch(call: Promise<unknown>): Promise<void> {
    await this.#run(new TimeBudget(), this.maxCallMs, () => call).catch(() => {})
  }

  /** Waits until the store works again, or until the time `giveUpAt`. The wait does not keep the process alive. */
  async untilUp(giveUpAt: number): Promise<void> {
    while (this.#state !== 'up' && Date.now() < giveUpAt) {
      const nextCheck = sleep(CHECK_EVERY_MS, undefined, { ref: false })
      await Promise.race([nextCheck, this.#check().result.catch(() => nextCheck)])
    }
  }

  /** One failed call does not prove an outage, so this waits briefly for the health check that the failure started. */
  async #throwIfDown(budget: TimeBudget): Promise<void> {
    await this.#lastCheck?.shortWait
    if (this.#state !== 'up') throw this.#failure(budget)
  }

  async #run<Result>(
    budget: TimeBudget,
    maxMs: number,
    task: (timeout: AbortSignal) => Promise<Result>,
  ): Promise<Result> {
    const timeout = new AbortController()
    const cancel = onTimeout(Math.min(maxMs, budget.msLeft + GRACE_MS), () =>
      timeout.abort(new Error('No answer in time')),
    )
    try {
      return await untilAborted(task(timeout.signal), timeout.signal)
    } catch (error) {
      // The store answered, but the limiter cannot be used. Waiting would not fix that.
      if (hasCode(error, 'ERR_RIFFLE_INVALID_ARGUMENT')) throw error
      this.#markDown(error)
      if (this.passesErrorsOn && !timeout.signal.aborted) throw error
      throw this.#failure(budget, { cause: error })
    } finally {
      cancel()
    }
  }

  #markDown(error: unknown): void {
    const wasUp = this.#state === 'up'
    this.#state = 'down'
    if (wasUp) this.#check()
    const { message, code } = Object(error) as { message?: unknown; code?: unknown }
    const reason = JSON.stringify(String(message || code || 'Unknown error').slice(0, 200))
    warnOnce(
      'RIFFLE_THROTTLE_STORE_DOWN',
      `The store of the throttle's ${this.name} limiter failed: ${reason}. Until the store is back, logins use the limiter's insuranceLimiter. If there is none, they get 503.`,
    )
  }

  #failure(budget: TimeBudget, options?: { cause: unknown }): RiffleError {
    const message = "The throttle's store failed or timed out. Try again shortly."
    const error = new RiffleError('ERR_RIFFLE_OVERLOADED', message, options)
    if (!budget.failedStores.has(this)) budget.failedStores.set(this, error)
    failures.add(error)
    return error
  }

  /** All attempts share the health check that is running. */
  #check(): HealthCheck {
    const last = this.#lastCheck
    if (last?.isRunning && Math.abs(Date.now() - last.startedAt) < CHECK_EVERY_MS) return last
    const result = this.checkHealth()
      .then(() => {
        this.#state = 'up'
      })
      .finally(() => {
        check.isRunning = false
      })
    const check = { startedAt: Date.now(), isRunning: true, result, shortWait: waitAtMost(GRACE_MS, result) }
    this.#lastCheck = check
    return check
  }
}
