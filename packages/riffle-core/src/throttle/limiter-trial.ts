// Finds out what a limiter can do, by trying it on spare keys when it is first used.
import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { invalidArgument, warnOnce } from 'riffle-shared'
import { MAX_ALLOWANCE } from './count.js'
import { LimiterCounters } from './limiter-counters.js'
import { adapted, type FullLimiter, isListWrapper, isMinimal, layersOf } from './limiter-parts.js'
import { KNOWN_FOR_SECONDS } from './limits.js'
import type { LimiterResult } from './types.js'

/** Long enough that a spare key cannot expire during the trial. */
const SHORTEST_TRIAL_SECONDS = 60
/** A lifetime that every store can keep. Memcached fails above 30 days, and RateLimiterMemory above 24. */
const SAFE_SECONDS = KNOWN_FOR_SECONDS
/** These options act only in `consume`, which the throttle does not call. */
const IGNORED_OPTIONS = ['execEvenly', 'inMemoryBlockOnConsumed', 'inMemoryBlockDuration', 'blockOnConsumed']

export interface Abilities {
  counters: LimiterCounters
  /** The limiter's points, if they had to be counted because the limiter does not report them. */
  countedPoints: number | undefined
  /** The window to use, if the store cannot keep a count for the limiter's own `duration`. */
  otherWindowSeconds: number | undefined
  /** False if the limiter's `block` would write a number that is too low to block anyone. */
  canBlock: boolean
}

/** Rejects with ERR_RIFFLE_INVALID_ARGUMENT if the limiter cannot count. Smaller problems get a warning. */
export async function tryLimiter(limiter: FullLimiter, name: string): Promise<Abilities> {
  try {
    return await abilitiesOf(adapted(limiter), name)
  } catch (error) {
    // The #private members of a subclass work only on the limiter itself, not on an object that inherits from it.
    if (error instanceof TypeError && /private/i.test(error.message)) return abilitiesOf(limiter, name)
    throw error
  }
}

/** The limiter's own `points` and `duration`. A wrapper has none, or has zeros in their place. */
export function ownSettingsOf({ limiter, points = 0, duration }: FullLimiter): {
  points?: number
  duration?: number
} {
  return !limiter && points > 0 && duration !== undefined ? { points, duration } : {}
}

export function warnOfIgnoredOptions(limiter: FullLimiter, name: string): void {
  const ignored = layersOf(limiter).flatMap((layer) => [
    ...IGNORED_OPTIONS.filter((option) => Reflect.get(layer, option)),
    ...(isListWrapper(layer)
      ? ['the black and white lists (they see only hashed keys, never an address)']
      : []),
    ...((layer.points ?? 0) > MAX_ALLOWANCE ? [`points above ${MAX_ALLOWANCE}`] : []),
  ])
  if (ignored.length === 0) return
  const list = [...new Set(ignored)].join(', ')
  warnOnce(
    'RIFFLE_LIMITER_OPTION_IGNORED',
    `The throttle ignores these settings of the ${name} limiter: ${list}.`,
  )
}

async function abilitiesOf(limiter: FullLimiter, name: string): Promise<Abilities> {
  // A list may match a spare key and answer in the store's place, so the trial bypasses the lists.
  const tried = new LimiterCounters(layersOf(limiter).find((layer) => !isListWrapper(layer)) ?? limiter)
  const [otherWindowSeconds, storePoints] = await Promise.all([
    tryWindows(tried, name),
    tryLongLife(tried, name),
  ])
  const counters = new LimiterCounters(limiter)
  const countedPoints = isMinimal(limiter) ? await countPoints(limiter) : undefined

  // `block` writes the store's points plus one, and cluster limiters with one keyPrefix share the first one's points.
  const canBlock = (storePoints ?? Infinity) >= (ownSettingsOf(tried.limiter).points ?? 0)
  if (!canBlock && limiter.blockDuration) {
    warnOnce(
      'RIFFLE_LIMITER_SHARED_PREFIX',
      `The ${name} limiter shares its settings with another limiter, so the throttle ignores its blockDuration. Give each limiter its own keyPrefix.`,
    )
  }
  return { counters, countedPoints, otherWindowSeconds, canBlock }
}

/** Resolves to undefined if the limiter's own window works, or else to a window that does. */
async function tryWindows(counters: LimiterCounters, name: string): Promise<number | undefined> {
  const { duration = SHORTEST_TRIAL_SECONDS } = ownSettingsOf(counters.limiter)
  if (await tryCounting(counters, duration && Math.max(duration, SHORTEST_TRIAL_SECONDS), name))
    return undefined
  if (!(await tryCounting(counters, SAFE_SECONDS, name))) {
    throw invalidArgument(
      `The ${name} limiter does not keep the points that are added to a key, so it cannot count.`,
    )
  }
  warnOnce(
    'RIFFLE_LIMITER_DURATION',
    `The store of the ${name} limiter cannot keep a count for a duration of ${duration}. The throttle uses 21 days.`,
  )
  return SAFE_SECONDS
}

/** Adds 2, adds 1 twice at the same time, and subtracts 1. Resolves to false if the store forgets the first sum. */
function tryCounting(counters: LimiterCounters, seconds: number, name: string): Promise<boolean> {
  return withSpareKey(counters, async (key) => {
    const add = async (amount: number): Promise<number> => (await counters.add(key, amount, seconds)).value
    await add(2)
    // A timer that is too long overflows and deletes the key after 1 ms. Give it the time to do so.
    if (seconds > SAFE_SECONDS) await sleep(5)
    // A store on a single connection may refuse the second of two writes at once. The throttle never sends two.
    const results = await Promise.allSettled([add(1), add(1)])
    const sums = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []))
    const sum = sums.length === 2 ? Math.max(...sums) : await add(1)
    if (!(sum > 2)) return false
    if (sums.length === 2 && sum < 4) {
      warnOnce(
        'RIFFLE_LIMITER_NOT_ATOMIC',
        `The ${name} limiter loses one of two writes that run at the same time. With several processes, the throttle will miscount. Use an atomic limiter.`,
      )
    }
    const lowered = await add(-1).catch(async (error: unknown) => {
      // If an addition fails too, the store is down. If the next subtraction works, the error was temporary.
      await add(0)
      return add(-1).catch(() => Promise.reject(cannotSubtract(name, error)))
    })
    if (lowered < sum) return true
    throw cannotSubtract(name)
  })
}

function cannotSubtract(name: string, cause?: unknown): Error {
  const message = `The ${name} limiter cannot subtract points, so right passwords would fill its count and be refused.`
  return Object.assign(invalidArgument(message), cause === undefined ? {} : { cause })
}

/** Checks that a key can outlive the window. Resolves to the points that the store reports for an unused key. */
function tryLongLife(counters: LimiterCounters, name: string): Promise<number | undefined> {
  return withSpareKey(counters, async (key) => {
    const { msLeft } = await counters.add(key, 1, KNOWN_FOR_SECONDS)
    if (msLeft < (1000 * KNOWN_FOR_SECONDS) / 2) {
      warnOnce(
        'RIFFLE_LIMITER_FORGETS',
        `The ${name} limiter ignores customDuration. So the throttle forgets an account's known addresses and resets after one window, and strangers can block the owner more easily.`,
      )
    }
    const remaining = (await counters.limiter.get(key))?.remainingPoints
    return remaining === undefined ? undefined : remaining + 1
  })
}

/** Consumes points until the limiter refuses. */
function countPoints(limiter: FullLimiter): Promise<number> {
  return withSpareKey(new LimiterCounters(limiter), async (key) => {
    let points = 0
    try {
      for (; points < MAX_ALLOWANCE; points++) await limiter.consume(key)
    } catch (refusal) {
      if (typeof (refusal as LimiterResult | undefined)?.msBeforeNext !== 'number') throw refusal
    }
    return points
  })
}

async function withSpareKey<Result>(
  counters: LimiterCounters,
  task: (key: string) => Promise<Result>,
): Promise<Result> {
  const key = randomUUID()
  try {
    return await task(key)
  } finally {
    // Not awaited: the first login need not wait for the clean-up.
    counters.delete(key).catch(() => {})
  }
}
