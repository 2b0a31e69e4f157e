import { randomUUID } from 'node:crypto'
import { hasMethods, invalidArgument } from 'riffle-shared'
import { MAX_ALLOWANCE } from './count.js'
import type { Counters, Entry, Ledger } from './ledger.js'
import type { Limiter, LimiterResult } from './types.js'

type Lifetime = { customDuration: number } | undefined

/** What the limiters of rate-limiter-flexible have, and one of the app's own making may lack. */
interface FullLimiter extends Limiter {
  reward(key: string, points: number, lifetime?: Lifetime): Promise<LimiterResult>
  penalty(key: string, points?: number, lifetime?: Lifetime): Promise<unknown>
  block?(key: string, seconds: number): Promise<unknown>
  /** In a wrapper. */
  limiter?: FullLimiter
}

/** Nothing is ever counted under this key, so the points that remain on it are all of them. */
const ALLOWANCE_KEY = 'riffle-allowance'

/** One ledger for a limiter, or one for each member of a list or a RateLimiterUnion. */
export function ledgersOf(option: unknown, name: string): Ledger[] {
  const members = (option as { _limiters?: unknown } | null)?._limiters ?? option
  if (Array.isArray(members) && members.length > 0) return members.flatMap((each) => ledgersOf(each, name))
  if (hasMethods(option, 'consume', 'reward', 'penalty', 'get', 'delete'))
    return [ledgerOn(option as Limiter)]
  throw invalidArgument(
    `${name} must be false, or limiters of rate-limiter-flexible that can give points back. BurstyRateLimiter and RateLimiterQueue cannot.`,
  )
}

/**
 * Uses the limiter as a store of integers. `consume` is of no use for that: depending on the options it blocks,
 * delays, or answers from memory, and none of that can be undone for a password that turns out right.
 */
function ledgerOn(limiter: FullLimiter): Ledger {
  const isHandMade = !limiter.block
  let hasLastWriteFailed = false

  async function write(key: string, amount: number, lifetime: Lifetime): Promise<LimiterResult> {
    if (amount <= 0) return limiter.reward(key, -amount, lifetime)
    // A write that times out may still land, as a place that nobody gives back. So risk only one in a slow spell.
    if (hasLastWriteFailed) await limiter.reward(key, 0, lifetime)
    if (!isHandMade) return limiter.reward(key, -amount, lifetime)
    // Its `reward` may pass over a missing key, and its `penalty` may know only one point.
    await limiter.penalty(key, 1, lifetime)
    const result = await limiter.reward(key, 1 - amount)
    if (result?.consumedPoints >= amount) return result
    throw invalidArgument(
      `A limiter's reward must take any integer off the key's points, a negative one too.`,
    )
  }

  const counters: Counters = {
    async get(key) {
      const result = await limiter.get(key)
      // RateLimiterMemory returns an expired entry until its timer has fired.
      return result && (result.msBeforeNext > 0 || result.msBeforeNext === -1) ? entryOf(result) : undefined
    },
    async add(key, amount, seconds) {
      try {
        const result = await write(
          key,
          amount,
          seconds === undefined ? undefined : { customDuration: seconds },
        )
        hasLastWriteFailed = false
        return entryOf(result)
      } catch (error) {
        hasLastWriteFailed = true
        throw error
      }
    },
    delete: async (key) => Boolean(await limiter.delete(key)),
  }
  let probed: number | undefined
  return {
    async allowance() {
      if (isHandMade) {
        probed ??= await probeAllowance(limiter)
        return probed
      }
      // Asked at each attempt, since a wrapper hides its points and an insurance limiter has its own.
      return (
        ((await limiter.get(ALLOWANCE_KEY)) ?? (await limiter.reward(ALLOWANCE_KEY, 0))).remainingPoints ?? 0
      )
    },
    counts: {
      add: counters.add,
      async get(key) {
        const entry = await counters.get(key)
        // RateLimiterMemory gives -1 both for no end and for one that was a millisecond ago. A write tells which.
        return entry?.msLeft === Infinity ? counters.add(key, 0) : entry
      },
    },
    typos: counters,
    knownAddresses: counters,
    resets: counters,
    async block(key) {
      const seconds = blockDurationOf(limiter)
      // With no `block`, a limiter starts its block when it refuses a point.
      if (seconds) await (limiter.block?.(key, seconds) ?? limiter.consume(key).catch(() => {}))
    },
  }
}

/** RLWrapperTimeouts does not pass on that of the limiter inside it. */
function blockDurationOf(limiter: FullLimiter | undefined): number {
  return limiter ? limiter.blockDuration || blockDurationOf(limiter.limiter) : 0
}

function entryOf({ consumedPoints, msBeforeNext }: LimiterResult): Entry {
  return { value: Number(consumedPoints), msLeft: msBeforeNext === -1 ? Infinity : msBeforeNext }
}

/** Uses up a spare key, to find out how many points a limiter has. */
async function probeAllowance(limiter: Limiter): Promise<number> {
  const key = randomUUID()
  let points = 0
  try {
    for (; points < MAX_ALLOWANCE; points++) await limiter.consume(key)
  } catch (refusal) {
    if (typeof (refusal as LimiterResult | undefined)?.msBeforeNext !== 'number') throw refusal
  }
  return points
}
