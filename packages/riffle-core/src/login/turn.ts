import { createHash } from 'node:crypto'
import { mayBeCutError, type Password, untilAborted, withOwnCopy } from 'riffle-shared'
import { checkReading, type Match } from '../records/check-password.js'
import type { Readable, Reading } from '../records/reading.js'
import type { Target } from '../records/target.js'
import { CheckReport } from '../throttle/attempt.js'
import type { Emit } from './events.js'
import type { FailureFloor } from './failure-floor.js'

export type CheckFailure = 'wrong-password' | 'no-password' | 'unreadable'

export interface TurnRequest<Id, Result> {
  id: Id
  reading: Reading
  password: Password
  signal: AbortSignal | undefined
  /** Time already spent on finding the record. It counts towards the floor. Time in the queue does not. */
  lookupMs: number
  /** True if this login has had a turn already. It then does not queue behind its own network's logins again. */
  isSecondLook: boolean
  /** Work for a right password, done before the next login gets the turn. */
  onMatch(reading: Readable, match: Match, durationMs: number): Promise<Result>
}

/**
 * One login's time at the front of the queue. A turn that has begun runs to its end even if the caller aborts, and
 * every failure lasts until the floor. So neither the answer nor the next login's wait shows what the record was.
 */
export class Turn<Id, Result> {
  #isWrong = false
  #startedAt = 0
  readonly #report: CheckReport

  constructor(
    private readonly parts: { target: Target; floor: FailureFloor; emit: Emit<Id> },
    private readonly request: TurnRequest<Id, Result>,
  ) {
    this.#report = new CheckReport(request.password)
  }

  /** An abort rejects at once. */
  take(): Promise<Result | CheckFailure> {
    const { password, signal, isSecondLook } = this.request
    const lane = isSecondLook ? Turn : this.#report.network
    const { logins } = this.parts.target
    // The turn needs its own copy of the password, because the caller's copy is wiped when the caller aborts.
    const turn = withOwnCopy(password, (copy) => logins.run(() => this.#run(copy), signal, lane))
    const isWrong = (): boolean => this.#isWrong
    this.#report.addVerdict(turn.then(isWrong, isWrong))
    return untilAborted(turn, signal)
  }

  async #run(password: Password): Promise<Result | CheckFailure> {
    const { target, floor, emit } = this.parts
    const { id, reading, lookupMs, onMatch } = this.request
    this.#startedAt = floor.clock.now() - lookupMs
    floor.addLogin()
    if (reading.kind === 'none') return this.#fail('no-password', password, true)
    if (reading.kind === 'unreadable') {
      emit({ type: 'unreadable', id, scheme: reading.scheme, error: reading.error, durationMs: 0 })
      // A missing pepper is a fault of the deployment and hits many accounts, so it must not look like a wrong password.
      if (reading.pepperId) throw reading.error
      return this.#fail('unreadable', password, true)
    }

    const { scheme } = reading
    const [{ match, tries }, span] = await floor.timed(() => checkReading(reading, password, undefined))
    const durationMs = span.endedAt - span.startedAt
    floor.addCheck(`${scheme} ${reading.cost} ${tries}`, fingerprintOf(reading), span)
    if (match) {
      this.#report.addMatch(this.#startedAt + floor.ms)
      return onMatch(reading, match, durationMs)
    }
    // Count the guess now. If the decoy hash below throws, the client still learns that the password was wrong.
    this.#isWrong = true
    const mayBeCut = reading.kind === 'legacy' && reading.parsed.mayBeCut
    if (mayBeCut) emit({ type: 'unreadable', id, scheme, error: mayBeCutError(), durationMs })
    const ranFullHash = tries > 0 && target.takesFullHash(reading)
    const needsDecoy = !ranFullHash && floor.needsDecoy(durationMs)
    return this.#fail(mayBeCut ? 'unreadable' : 'wrong-password', password, needsDecoy)
  }

  /** A decoy is a hash whose result is thrown away. It makes a failure use the processor as a real check would. */
  async #fail(reason: CheckFailure, password: Password, needsDecoy: boolean): Promise<CheckFailure> {
    const { target, floor } = this.parts
    if (needsDecoy) floor.addDecoy((await floor.timed(() => target.hasher.hash(password, {})))[1])
    this.#isWrong = true
    const remainingMs = this.#startedAt + floor.ms - floor.clock.now()
    if (remainingMs > 0) await floor.clock.pause(remainingMs)
    return reason
  }
}

/** Tells one record from another. It is too short to be of use to someone who guesses passwords. */
function fingerprintOf(reading: Readable): string {
  const identity =
    'text' in reading ? reading.text : 'record' in reading ? reading.record.salt : reading.parsed.digest
  return createHash('sha256').update(identity).digest('hex').slice(0, 6)
}
