import { performance } from 'node:perf_hooks'
import { invalidArgument, pause, RiffleError, warnOnce } from 'riffle-shared'
import type { EndAttempt } from './admission.js'
import type { RunningAttempt } from './attempt.js'

/** A check that never answers must not keep its place in the counts, or ten of them would close the account. */
const MAX_PLACE_MS = 60_000

/** Runs the app's check in a place that `takePlace` gives, and ends the attempt with exactly one verdict. */
export async function runAttempt<Result>(
  attempt: RunningAttempt,
  takePlace: (signal: AbortSignal | undefined) => Promise<EndAttempt>,
  check: () => Result,
  signal: AbortSignal | undefined,
): Promise<Awaited<Result>> {
  const end = withTimeLimit(await takePlace(signal), attempt, () => takePlace(undefined))
  // If the app refuses a right password, the answer must take as long as for a wrong one.
  const waitForFloor = async (): Promise<void> => {
    if (attempt.floorEndsAt > performance.now()) await pause(attempt.floorEndsAt - performance.now())
  }

  let result: Awaited<Result>
  try {
    result = await attempt.run(check)
  } catch (error) {
    // If the app throws, use the verdicts of its password checks. If there was no check, a client that hung up
    // counts as wrong. Otherwise a guesser could hang up as soon as the answer is late, and never be counted.
    const isPending = attempt.hasRunningChecks
    const ended = attempt
      .foundWrong()
      .then((isWrong) => end((isWrong ?? isAbortOf(signal, error)) ? 'wrong' : 'unchecked'))
    // The answer does not wait for checks that still run, since they may belong to other attempts.
    if (!signal?.aborted) await Promise.all([isPending || ended, waitForFloor()])
    throw error
  }
  const isRight: unknown = typeof result === 'object' ? (result as { ok?: unknown } | null)?.ok : result
  if (isRight === true && (await attempt.hasIgnoredFailure())) {
    await end('wrong')
    const message =
      'The app accepted a password without waiting for its check, which then failed. Is an await missing before verify() or compare()?'
    warnOnce('RIFFLE_NOT_AWAITED', message)
    throw new RiffleError('ERR_RIFFLE_NOT_AWAITED', message)
  }
  if (isRight !== true) await waitForFloor()
  await end(isRight === true ? 'right' : 'wrong')
  if (typeof isRight === 'boolean') return result
  throw invalidArgument('The check must resolve to a boolean, or to an object with a boolean `ok`.')
}

/** Gives the place back when the time is up. If the password turns out wrong after that, it still counts. */
function withTimeLimit(
  end: EndAttempt,
  attempt: RunningAttempt,
  takePlace: () => Promise<EndAttempt>,
): EndAttempt {
  let counted: Promise<boolean> | undefined
  const timer = setTimeout(() => {
    counted = attempt.foundWrong().then(async (isWrong = false) => {
      await end(isWrong ? 'wrong' : 'unchecked')
      return isWrong
    })
  }, MAX_PLACE_MS)
  // The timers of Jest's jsdom environment have no unref().
  timer.unref?.()
  return async (verdict) => {
    clearTimeout(timer)
    if (!counted) return end(verdict)
    if (verdict !== 'wrong' || (await counted)) return undefined
    // If no place is left, the count is full already.
    return takePlace().then(
      (endAgain) => endAgain(verdict),
      () => undefined,
    )
  }
}

/** Node's own functions reject with an AbortError whose cause is the signal's reason. */
function isAbortOf(signal: AbortSignal | undefined, error: unknown): boolean {
  return signal?.aborted === true && [error, (error as Error | undefined)?.cause].includes(signal.reason)
}
