import { hasMethods, invalidArgument, untilAborted } from 'riffle-shared'
import { KeyQueues } from './key-queues.js'
import type { Counters, Counts, Entry, Ledger, Tables } from './ledger.js'
import { type FullLimiter, isMinimal, isTimeoutWrapper, layersOf } from './limiter-parts.js'
import { type Abilities, ownSettingsOf, tryLimiter, warnOfIgnoredOptions } from './limiter-trial.js'
import { isStoreFailure, StoreGuard } from './store-guard.js'
import type { TimeBudget } from './time-budget.js'

/** Nothing is ever counted under this key, so its remaining points are all the points that the limiter has. */
const UNUSED_KEY = 'riffle-allowance'

/** One ledger for a limiter, or one for each member of a list or a RateLimiterUnion. */
export function ledgersOf(option: unknown, name: string): Ledger[] {
  const members = (option as { _limiters?: unknown } | null)?._limiters ?? option
  if (Array.isArray(members) && members.length > 0) return members.flatMap((each) => ledgersOf(each, name))
  if (!hasMethods(option, 'consume', 'reward', 'penalty', 'get', 'delete')) {
    throw invalidArgument(
      `${name} must be false, or limiters of rate-limiter-flexible that can give points back. BurstyRateLimiter and RateLimiterQueue cannot.`,
    )
  }
  warnOfIgnoredOptions(option as FullLimiter, name)
  return [new LimiterLedger(option as FullLimiter, name)]
}

/** Keeps a limit's state in a limiter's store, or in its insurance limiter while that store is down. */
class LimiterLedger implements Ledger {
  readonly #layers: FullLimiter[]
  readonly #guard: StoreGuard
  readonly #insurance: LimiterLedger | undefined
  readonly #queues = new KeyQueues()
  #abilities: Abilities | undefined

  constructor(limiter: FullLimiter, name: string) {
    this.#layers = layersOf(limiter)
    const checkHealth = async (): Promise<void> => {
      // The check must write: a read-only replica answers reads, and the Memcached limiter hides a failed read.
      if (this.#abilities) await this.#abilities.counters.add(UNUSED_KEY, 0, undefined)
      else this.#abilities = await tryLimiter(limiter, name)
    }
    const insurance = this.#layers.find((layer) => layer.insuranceLimiter)?.insuranceLimiter
    this.#insurance = insurance && new LimiterLedger(insurance, `${name} insurance`)
    const maxCallMs = this.#layers.find(isTimeoutWrapper)?.timeoutMs || Infinity
    // An error from a limiter that the app wrote may be a bug in the app, so it must reach the app's error handler.
    this.#guard = new StoreGuard(name, checkHealth, maxCallMs, isMinimal(limiter) && !insurance)
  }

  async open(budget: TimeBudget): Promise<Tables> {
    const insurance = this.#insurance
    if (!budget.failedStores.has(this.#guard)) {
      try {
        return await this.#tables(await this.#connect(budget, insurance !== undefined), budget)
      } catch (error) {
        if (!isStoreFailure(error)) throw error
      }
    }
    if (insurance) return insurance.open(budget)
    throw budget.failedStores.get(this.#guard)
  }

  async countReset(key: string, budget: TimeBudget): Promise<void> {
    const inMainStore = async (): Promise<void> => {
      const { counters } = await this.#connect(budget, false)
      await this.#guard.call(budget, () => counters.raise(key))
    }
    // The insurance has counts of its own, which would block the owner in this outage or the next.
    const [main] = await Promise.allSettled([inMainStore(), this.#insurance?.countReset(key, budget)])
    if (main.status === 'rejected') throw main.reason
  }

  async #connect(budget: TimeBudget, hasInsurance: boolean): Promise<Abilities> {
    await this.#guard.connect(budget, hasInsurance)
    return this.#abilities as Abilities
  }

  async #tables(abilities: Abilities, budget: TimeBudget): Promise<Tables> {
    const { counters, countedPoints, canBlock } = abilities
    const { limiter } = counters
    const call = <Result>(task: () => Promise<Result>): Promise<Result> => this.#guard.call(budget, task)
    const guarded: Counters = {
      get: (key) => call(() => counters.get(key)),
      add: (key, amount, seconds) => call(() => counters.add(key, amount, seconds)),
      delete: (key) => call(() => counters.delete(key)),
    }
    const askForPoints = async (): Promise<number> =>
      ((await limiter.get(UNUSED_KEY)) ?? (await limiter.reward(UNUSED_KEY, 0))).remainingPoints ?? 0
    return {
      // Prefer the limiter's own `points`. For cluster limiters with one keyPrefix, the store has only the first's.
      allowance: countedPoints ?? ownSettingsOf(limiter).points ?? (await call(askForPoints)),
      counts: this.#counts(abilities, budget),
      queues: this.#queues,
      typos: guarded,
      knownAddresses: guarded,
      resets: guarded,
      block: async (key) => {
        const seconds = this.#layers.find((layer) => layer.blockDuration)?.blockDuration
        if (!seconds || !canBlock) return
        // A limiter with no `block` method starts its block when it refuses a point.
        await call(() => limiter.block?.(key, seconds) ?? limiter.consume(key).catch(() => {}))
      },
    }
  }

  /** Writes to one count are queued, because some limiters read and then write, and would lose one of two writes. */
  #counts({ counters, otherWindowSeconds }: Abilities, budget: TimeBudget): Counts {
    const guard = this.#guard
    const seconds = otherWindowSeconds ?? ownSettingsOf(counters.limiter).duration
    return {
      get: (key) =>
        guard.call(budget, async () => {
          const entry = await counters.get(key)
          // RateLimiterMemory reports -1 for "never expires", and also for "expired 1 ms ago". A write shows which.
          return entry?.msLeft === Infinity ? counters.add(key, 0, seconds) : entry
        }),

      add: (key, amount, onLate) =>
        guard.call(budget, (timeout) => {
          const write = async (): Promise<Entry> => {
            const entry = await counters.add(key, amount, seconds)
            if (timeout.aborted) onLate(entry)
            return entry
          }
          return this.#queues.write(key, () => untilAborted(write(), timeout), timeout)
        }),

      settle: async (key, amount, windowEndsAt) => {
        const sent = await this.#queues.write(key, async () => {
          await guard.untilUp(windowEndsAt)
          if (Date.now() >= windowEndsAt) return undefined
          // If this write fails, it is not repeated. It may have arrived, and twice would allow an extra guess.
          const entry = counters.add(key, amount, seconds)
          await guard.watch(entry)
          // In an object, so that the queue moves on after a timeout while the caller still gets a late answer.
          return { entry }
        })
        return sent?.entry
      },
    }
  }
}
