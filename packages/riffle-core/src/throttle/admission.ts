import { RiffleError } from 'riffle-shared'
import type { Count } from './count.js'
import type { Client, Limit } from './limits.js'

/** `unchecked` is an attempt that ended, by a fault or an abort, without finding a password wrong. */
export type Verdict = 'right' | 'wrong' | 'unchecked'

/**
 * Takes a place in every count that holds this client, and returns the function that ends the attempt. That one
 * never rejects: the verdict stands, and a place that could not be settled stays taken until its window ends.
 */
export async function admit(
  limits: readonly Limit[],
  client: Client,
  signal: AbortSignal | undefined,
): Promise<(verdict: Verdict) => Promise<unknown>> {
  signal?.throwIfAborted()
  const claims = await Promise.all(limits.map((limit) => limit.claimFor(client)))
  const counts = claims.flatMap(({ count }) => count ?? [])
  // Before any place is taken, so that a refused attempt writes nothing.
  const blockedMs = await longestBlock(counts)
  if (blockedMs > 0) throw throttled(blockedMs)

  const taken: Count[] = []
  const leave = (): Promise<unknown> => Promise.allSettled(taken.map((count) => count.leave()))
  try {
    for (const count of counts) {
      if (!(await count.takePlace(signal))) throw throttled(await longestBlock(counts))
      taken.push(count)
    }
    signal?.throwIfAborted()
  } catch (error) {
    await leave()
    throw error
  }
  return (verdict) =>
    verdict === 'unchecked'
      ? leave()
      : Promise.allSettled(claims.map((claim) => (verdict === 'right' ? claim.onRight() : claim.onWrong())))
}

/** Of all counts, so that the client is not sent back while another is still full. */
async function longestBlock(counts: Count[]): Promise<number> {
  return Math.max(0, ...(await Promise.all(counts.map((count) => count.blockedMs()))))
}

function throttled(ms: number): RiffleError {
  const error = new RiffleError('ERR_RIFFLE_THROTTLED', 'Too many attempts. Try again later.')
  return ms === Infinity
    ? error
    : Object.assign(error, { retryAfterSeconds: Math.max(1, Math.ceil(ms / 1000)) })
}
