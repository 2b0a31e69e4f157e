import { invalidArgument } from 'riffle-shared'
import type { Entry } from './ledger.js'
import { type FullLimiter, isMinimal } from './limiter-parts.js'
import type { LimiterResult } from './types.js'

/** Stands for "never expires" on a store that cannot add to a key with no expiry. */
const FIFTY_YEARS_IN_SECONDS = 50 * 365 * 24 * 60 * 60

/**
 * Uses a limiter as a store of integers, with no deadlines. It never calls `consume`, which may block the key, delay
 * the answer or answer from memory. None of those could be undone when the password turns out to be right.
 */
export class LimiterCounters {
  constructor(readonly limiter: FullLimiter) {}

  async get(key: string): Promise<Entry | undefined> {
    const result = await this.limiter.get(key)
    // RateLimiterMemory returns an expired entry until its timer has fired.
    return result && (result.msBeforeNext > 0 || result.msBeforeNext === -1) ? entryOf(result) : undefined
  }

  /** Without `seconds`, a new entry lives for the limiter's own `duration`. */
  async add(key: string, amount: number, seconds: number | undefined): Promise<Entry> {
    const lifetime = seconds === undefined ? undefined : { customDuration: seconds }
    if (amount <= 0 || !isMinimal(this.limiter))
      return entryOf(await this.limiter.reward(key, -amount, lifetime))
    // A minimal limiter's `reward` may ignore a missing key, and its `penalty` may add only one point.
    await this.limiter.penalty(key, 1, lifetime)
    const result = await this.limiter.reward(key, 1 - amount)
    if (result?.consumedPoints >= amount) return entryOf(result)
    throw invalidArgument(
      "A limiter's reward must subtract any integer from the key's points, also a negative one.",
    )
  }

  async delete(key: string): Promise<boolean> {
    return Boolean(await this.limiter.delete(key))
  }

  /** Raises a number that never expires. Rejects if the store does not end up with a higher number than before. */
  async raise(key: string): Promise<void> {
    const before = (await this.get(key))?.value
    const { value } = await this.add(key, 1, 0)
    if (!before || value > before) return
    // The DynamoDB limiter treats a key with no expiry as expired, and overwrites it. It does add to a key that expires.
    if ((await this.add(key, before + 1, FIFTY_YEARS_IN_SECONDS)).value > before) return
    throw new Error('The store did not keep a reset')
  }
}

function entryOf({ consumedPoints, msBeforeNext }: LimiterResult): Entry {
  return { value: Number(consumedPoints), msLeft: msBeforeNext === -1 ? Infinity : msBeforeNext }
}
