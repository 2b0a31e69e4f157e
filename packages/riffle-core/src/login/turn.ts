import { createHash } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { type Password, untilAborted, withOwnCopy } from 'riffle-shared'
import { type Match, mayBeCutError } from '../records/check-password.js'
import type { Readable, Reading } from '../records/reading.js'
import type { Records } from '../records/records.js'
import { type AttemptNotes, notesFor, noteVerdict } from '../throttle/attempt.js'
import type { Emit } from './events.js'
import { type FailureFloor, timed } from './failure-floor.js'

export type CheckFailure = 'wrong-password' | 'no-password' | 'unreadable'

export interface TurnRequest<Id, Result> {
  id: Id
  reading: Reading
  password: Password
  signal: AbortSignal | undefined
  /** Time already spent on finding the record. It counts towards the floor, which time in the queue does not. */
  lookupMs: number
  /** For a login that has already waited once, so that it does not wait behind its neighbours again. */
  isSecondLook: boolean
  /** Work for a right password, done before the next login gets the turn. */
  onMatch(reading: Readable, match: Match, durationMs: number): Promise<Result>
}

/**
 * One login's time at the front of the queue. A turn that has begun runs to its end whatever the caller does, and
 * every failure lasts until the floor. So neither an answer nor the next login's wait tells what the record was.
 */
export class Turn<Id, Result> {
  #isWrong = false
  #startedAt = 0
  readonly #notes: AttemptNotes[]

  constructor(
    private readonly parts: { records: Records; floor: FailureFloor; emit: Emit<Id> },
    private readonly request: TurnRequest<Id, Result>,
  ) {
    this.#notes = notesFor(request.password)
  }

  /** An abort rejects at once. */
  take(): Promise<Result | CheckFailure> {
    const { password, signal, isSecondLook } = this.request
    const lane = isSecondLook ? Turn : this.#notes[0]?.network
    const { logins } = this.parts.records.target
    // The turn can outlast the call, after which the caller's bytes are wiped.
    const turn = withOwnCopy(password, (copy) => logins.run(() => this.#run(copy), signal, lane))
    const isWrong = (): boolean => this.#isWrong
    noteVerdict(this.#notes, turn.then(isWrong, isWrong))
    return untilAborted(turn, signal)
  }

  async #run(password: Password): Promise<Result | CheckFailure> {
    const { records, floor, emit } = this.parts
    const { id, reading, lookupMs, onMatch } = this.request
    this.#startedAt = performance.now() - lookupMs
    floor.addLogin()
    if (reading.kind === 'none') return this.#fail('no-password', password, true)
    if (reading.kind === 'unreadable') {
      emit({ type: 'unreadable', id, scheme: reading.scheme, error: reading.error, durationMs: 0 })
      // A missing key is the deployment's fault and hits many accounts, so it must be loud.
      if (reading.pepperId) throw reading.error
      return this.#fail('unreadable', password, true)
    }

    const { scheme } = reading
    const [{ match, tries }, span] = await timed(() => records.check(reading, password))
    const durationMs = span.endedAt - span.startedAt
    floor.addCheck(`${scheme} ${reading.cost} ${tries}`, keyOf(reading), span)
    if (match) {
      for (const notes of this.#notes) notes.floorEndsAt = this.#startedAt + floor.ms
      return onMatch(reading, match, durationMs)
    }
    // Set before the decoy, which can fail: a right password would have got in, so the guess was a real one.
    this.#isWrong = true
    const mayBeCut = reading.kind === 'legacy' && reading.parsed.mayBeCut
    if (mayBeCut) emit({ type: 'unreadable', id, scheme, error: mayBeCutError(), durationMs })
    const ranFullHash = tries > 0 && records.target.takesFullHash(reading)
    const needsDecoy = !ranFullHash && floor.needsDecoy(durationMs)
    return this.#fail(mayBeCut ? 'unreadable' : 'wrong-password', password, needsDecoy)
  }

  async #fail(reason: CheckFailure, password: Password, needsDecoy: boolean): Promise<CheckFailure> {
    const { records, floor } = this.parts
    if (needsDecoy) floor.addDecoy((await timed(() => records.target.hasher.hash(password, {})))[1])
    this.#isWrong = true
    const remainingMs = this.#startedAt + floor.ms - performance.now()
    if (remainingMs > 0) await sleep(remainingMs)
    return reason
  }
}

/** Tells one record from another, without keeping it. */
function keyOf(reading: Readable): string {
  const identity =
    'text' in reading ? reading.text : 'record' in reading ? reading.record.salt : reading.parsed.digest
  return createHash('sha256').update(identity).digest('hex').slice(0, 6)
}
