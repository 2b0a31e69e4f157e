import { setTimeout as sleep } from 'node:timers/promises'
import { holdsCutText, holdsText, isSameRecord, RiffleError } from 'riffle-shared'
import type { VerifyOptions } from './types.js'

type Callbacks = { [Name in 'save' | 'reload']: NonNullable<VerifyOptions<unknown>[Name]> }

const TRIES = 3
const RETRY_MS = 100

/** Stores an upgrade through an app's own `save`, of which nothing is known, and says whether it landed. */
export async function saveUpgrade(
  { save, reload }: { save: Callbacks['save']; reload: Callbacks['reload'] | undefined },
  previous: unknown,
  next: string,
): Promise<boolean> {
  const answer = await save(next, previous)
  if (!reload) return answer !== false && answer !== 0

  const stored = await retried(reload)
  if (holdsText(stored, next)) return true
  if (holdsCutText(stored, next)) throw await undoCut({ save, reload }, previous, stored, next.length)
  if (!isSameRecord(stored, previous)) return false
  throw new RiffleError('ERR_RIFFLE_STORE_FAILED', 'save resolved, but reload still gives the old record.')
}

/** Puts the old record back in place of a cut one, and returns the error that tells how that went. */
async function undoCut(
  { save, reload }: Callbacks,
  previous: unknown,
  cut: unknown,
  needed: number,
): Promise<RiffleError> {
  const outcome = await retried(async () => {
    await save(previous, cut)
    if (isSameRecord(await reload(), cut)) throw new Error('The record is still cut.')
  }).then(
    () => 'The old one was put back.',
    () => 'The old one could not be put back, so this account needs a password reset.',
  )
  const message = `The database cut a new record of ${needed} characters. ${outcome} Widen the column to 255.`
  return new RiffleError('ERR_RIFFLE_COLUMN_TOO_NARROW', message)
}

/** A cut record that stays is a lost account, so one passing fault must not stop its repair. */
async function retried<Result>(task: () => Result): Promise<Awaited<Result>> {
  for (let tries = 1; ; tries++) {
    try {
      return await task()
    } catch (error) {
      if (tries === TRIES) throw error
      await sleep(RETRY_MS)
    }
  }
}
