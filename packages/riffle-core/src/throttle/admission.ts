import { channel } from 'node:diagnostics_channel'
import { RiffleError } from 'riffle-shared'
import type { Count } from './count.js'
import { readableNetwork } from './identity.js'
import type { Client, Limit } from './limits.js'
import { isStoreFailure } from './store-guard.js'
import { TimeBudget } from './time-budget.js'

/** `unchecked` means that an error or an abort ended the attempt before any password was found wrong. */
type Verdict = 'right' | 'wrong' | 'unchecked'

export type EndAttempt = (verdict: Verdict) => Promise<unknown>

/** Lets an operator see which address is counted. A message must never hold a login or a password. */
const attempts = channel('riffle:throttle')

/**
 * Takes a place in every count that applies to this client, and returns the function that ends the attempt. That
 * function never rejects, because a failing store must not change the result of a password check.
 */
export async function admit(
  limits: readonly Limit[],
  client: Client,
  signal: AbortSignal | undefined,
): Promise<EndAttempt> {
  if (attempts.hasSubscribers) attempts.publish({ address: readableNetwork(client.network) })
  const budget = new TimeBudget()
  for (;;) {
    const failedBefore = budget.failedStores.size
    try {
      return await takePlaces(limits, client, budget, signal)
    } catch (error) {
      // When one more store has failed, start again. Its limit then uses its insurance, or rejects at once.
      if (!isStoreFailure(error) || budget.failedStores.size === failedBefore) throw error
    }
  }
}

async function takePlaces(
  limits: readonly Limit[],
  client: Client,
  budget: TimeBudget,
  signal: AbortSignal | undefined,
): Promise<EndAttempt> {
  signal?.throwIfAborted()
  const claims = await Promise.all(limits.map((limit) => limit.claimFor(client, budget)))
  const counts = claims.flatMap(({ count }) => count ?? [])
  // Look for a block before taking any place, so that a refused attempt writes nothing.
  const blockedMs = await longestBlock(counts)
  if (blockedMs > 0) throw throttled(blockedMs)

  const taken: Count[] = []
  const leaveAll = (): Promise<void>[] => taken.map((count) => count.leave())
  try {
    for (const count of counts) {
      if (!(await count.takePlace(budget, signal))) throw throttled(await longestBlock(counts))
      taken.push(count)
    }
    signal?.throwIfAborted()
  } catch (error) {
    await budget.waitFor(Promise.allSettled(leaveAll()))
    throw error
  }

  const resumeBudget = budget.pause()
  return (verdict) => {
    resumeBudget()
    const writes =
      verdict === 'unchecked'
        ? leaveAll()
        : claims.map((claim) => (verdict === 'right' ? claim.onRight() : claim.onWrong()))
    return budget.waitFor(Promise.allSettled(writes))
  }
}

/** The longest block of all counts. With a shorter time, the client would come back and be refused again. */
async function longestBlock(counts: Count[]): Promise<number> {
  return Math.max(0, ...(await Promise.all(counts.map((count) => count.blockedMs()))))
}

function throttled(ms: number): RiffleError {
  const error = new RiffleError('ERR_RIFFLE_THROTTLED', 'Too many attempts. Try again later.')
  return ms === Infinity
    ? error
    : Object.assign(error, { retryAfterSeconds: Math.max(1, Math.ceil(ms / 1000)) })
}
