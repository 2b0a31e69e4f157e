import { createHash } from 'node:crypto'
import { mayBeCutError, type Password, untilAborted, withOwnCopy } from 'riffle-shared'
import { checkReading, type Match } from '../records/check-password.js'
import type { Readable, Reading } from '../records/reading.js'
import type { Target } from '../records/target.js'
import { CheckReport } from '../throttle/attempt.js'
import type { Emit } from './events.js'
import type { FailureFloor } from './failure-floor.js'

const RECHECKS = Symbol('rechecks')

export type CheckFailure = 'wrong-password' | 'no-password' | 'unreadable'

export interface Check<Id> {
  id: Id
  reading: Reading
  password: Password
  signal: AbortSignal | undefined
  /** Time already spent on finding the record. It counts towards the floor. Time in the queue does not. */
  lookupMs?: number
  /** True if the record has changed and is checked again. Such checks have their own queue, so no login waits twice. */
  isRecheck?: boolean
}

/** Work for a right password. It is done before the next login gets the turn. */
type OnMatch<Result> = (reading: Readable, match: Match, durationMs: number) => Promise<Result>

/**
 * A turn is one login's time at the front of the queue. An abort rejects at once, but a turn that has begun runs to
 * its end, and every refused password takes at least as long as the failure floor. So neither the answer nor the
 * next login's wait shows what the record was.
 */
export function takeTurn<Id, Result>(
  { target, floor, emit }: { target: Target; floor: FailureFloor; emit: Emit<Id> },
  { id, reading, password, signal, lookupMs = 0, isRecheck }: Check<Id>,
  onMatch: OnMatch<Result>,
): Promise<Result | CheckFailure> {
  const report = new CheckReport(password)
  let isWrong = false

  async function run(copy: Password): Promise<Result | CheckFailure> {
    const startedAt = floor.clock.now() - lookupMs
    /** A decoy is a hash whose result is thrown away. It makes a failure use the processor as a real check would. */
    const fail = async (reason: CheckFailure, needsDecoy: boolean): Promise<CheckFailure> => {
      if (needsDecoy) floor.addDecoy((await floor.timed(() => target.hasher.hash(copy, {})))[1])
      isWrong = true
      const remainingMs = startedAt + floor.ms - floor.clock.now()
      if (remainingMs > 0) await floor.clock.pause(remainingMs)
      return reason
    }

    floor.addLogin()
    if (reading.kind === 'none') return fail('no-password', true)
    const { scheme } = reading
    if (reading.kind === 'unreadable') {
      emit({ type: 'unreadable', id, scheme, error: reading.error, durationMs: 0 })
      // A missing pepper is a fault of the deployment and hits many accounts, so it must not look like a wrong password.
      if (reading.pepperId) throw reading.error
      return fail('unreadable', true)
    }

    const [{ match, tries }, span] = await floor.timed(() => checkReading(reading, copy, undefined))
    const durationMs = span.endedAt - span.startedAt
    floor.addCheck(`${scheme} ${reading.cost} ${tries}`, fingerprintOf(reading), span)
    if (match) {
      report.addMatch(startedAt + floor.ms)
      return onMatch(reading, match, durationMs)
    }
    // If the decoy hash throws, its error shows the client that the password was wrong. So the guess counts already.
    isWrong = true
    const mayBeCut = reading.kind === 'legacy' && reading.parsed.mayBeCut
    if (mayBeCut) emit({ type: 'unreadable', id, scheme, error: mayBeCutError(), durationMs })
    const ranFullHash = tries > 0 && target.takesFullHash(reading)
    return fail(mayBeCut ? 'unreadable' : 'wrong-password', !ranFullHash && floor.needsDecoy(durationMs))
  }

  const lane = isRecheck ? RECHECKS : report.network
  // The turn needs its own copy of the password, because the caller's copy is wiped when the caller aborts.
  const turn = withOwnCopy(password, (copy) => target.logins.run(() => run(copy), signal, lane))
  report.addVerdict(Promise.allSettled([turn]).then(() => isWrong))
  return untilAborted(turn, signal)
}

/** Tells one record from another. It is too short to be of use to someone who guesses passwords. */
function fingerprintOf(reading: Readable): string {
  const identity =
    'text' in reading ? reading.text : 'record' in reading ? reading.record.salt : reading.parsed.digest
  return createHash('sha256').update(identity).digest('hex').slice(0, 6)
}
