import {
  checkInteger,
  checkTypes,
  holdsCutText,
  isSameRecord,
  type Password,
  RiffleError,
  type RiffleErrorCode,
  withDeadline,
  withoutSecrets,
} from 'riffle-shared'
import type { Match } from '../records/check-password.js'
import type { Readable } from '../records/reading.js'
import { Records } from '../records/records.js'
import { createEmitter, type Emit } from './events.js'
import { DEFAULT_MAX_FLOOR_MS, FailureFloor } from './failure-floor.js'
import { type CheckFailure, Turn } from './turn.js'
import type { LoginOptions } from './types.js'
import { UpgradeWrites } from './upgrade-writes.js'

export const LOGIN_OPTIONS = [
  'hasher',
  'legacy',
  'verifyOnly',
  'rehashLossy',
  'failureFloorMs',
  'maxFailureFloorMs',
  'onEvent',
] as const

export interface Held {
  record: unknown
  salt?: unknown
}

/** One record, and what its caller can do about the place where it is kept. */
export interface Subject<Id> extends Held {
  id: Id
  lookupMs?: number
  /** Replaces the record if it is still there, and says whether it did. */
  swap?: ((next: string) => Promise<boolean>) | undefined
  reload?: (() => Promise<Held>) | undefined
}

export type Outcome = { ok: true; upgraded: boolean } | { ok: false; reason: CheckFailure }

interface Call<Id> {
  subject: Subject<Id>
  password: Password
  signal: AbortSignal | undefined
}

interface Write {
  next: string
  /** Says whether `next` was stored. It never rejects. */
  run(): Promise<boolean>
}

const MAX_FLOOR_MS = 60_000
/** Enough for a wrap and then an upgrade. A store that makes up a new record at each read must not loop. */
const MAX_SECOND_LOOKS = 2
const RELOAD_AFTER_WRITE_MS = 1000

/** The one flow behind every login: check in a turn, see that the record still stands, and upgrade it. */
export class PasswordFlow<Id> {
  readonly records: Records
  readonly floor: FailureFloor
  readonly emit: Emit<Id>
  readonly #writes = new UpgradeWrites()
  readonly #verifyOnly: boolean
  readonly #rehashLossy: boolean

  constructor(options: LoginOptions<Id>) {
    checkTypes(options, { verifyOnly: 'boolean', rehashLossy: 'boolean', onEvent: 'function' })
    const { failureFloorMs = 0, maxFailureFloorMs = DEFAULT_MAX_FLOOR_MS } = options
    this.floor = new FailureFloor(
      checkInteger(failureFloorMs, 'failureFloorMs', 0, MAX_FLOOR_MS),
      checkInteger(maxFailureFloorMs, 'maxFailureFloorMs', 0, MAX_FLOOR_MS),
    )
    this.records = new Records(options.hasher, options.legacy)
    this.emit = createEmitter(options.onEvent)
    this.#verifyOnly = options.verifyOnly ?? false
    this.#rehashLossy = options.rehashLossy ?? false
  }

  async verify(subject: Subject<Id>, password: Password, signal: AbortSignal | undefined): Promise<Outcome> {
    const call = { subject, password, signal }
    const { id, record, salt, lookupMs = 0, reload } = subject
    const write = await new Turn(this, {
      id,
      reading: this.records.read(record, salt),
      password,
      signal,
      lookupMs,
      isSecondLook: false,
      onMatch: (reading, match, durationMs) => {
        this.emit({ type: 'verified', id, scheme: reading.scheme, durationMs })
        return this.#prepareUpgrade(call, reading, match)
      },
    }).take()
    if (typeof write === 'string') return { ok: false, reason: write }

    // The database is asked after the turn, so that a slow one does not idle a thread.
    let now = await reload?.()
    if (write && (!now || isSameRecord(now.record, record))) {
      if (await write.run()) return { ok: true, upgraded: true }
      // A write that is stuck may hold up this read too, and a write must never fail a login.
      now = reload && (await withDeadline(RELOAD_AFTER_WRITE_MS, 'No answer.', reload).catch(() => undefined))
      if (holdsCutText(now?.record, write.next)) now = undefined
    }
    return this.#confirm(call, now)
  }

  /** Where the record changed during the login, the password must fit the new one, as it does after an upgrade. */
  async #confirm({ subject, password, signal }: Call<Id>, reloaded: Held | undefined): Promise<Outcome> {
    let checked: Held = subject
    let now = reloaded
    for (let looks = 1; now && !isSameRecord(now.record, checked.record); looks++) {
      const failure = await new Turn(this, {
        id: subject.id,
        reading: this.records.read(now.record, now.salt),
        password,
        signal,
        lookupMs: 0,
        isSecondLook: true,
        onMatch: async () => undefined,
      }).take()
      if (failure) return { ok: false, reason: failure }
      checked = now
      now = looks < MAX_SECOND_LOOKS ? await subject.reload?.() : undefined
    }
    return { ok: true, upgraded: false }
  }

  /** Hashes now, and returns the write. Neither can fail the login. */
  async #prepareUpgrade(
    { subject: { id, swap }, password, signal }: Call<Id>,
    reading: Readable,
    match: Match,
  ): Promise<Write | undefined> {
    if (!swap || this.#verifyOnly || signal?.aborted) return undefined
    const { scheme } = reading
    const startedAt = performance.now()
    const report = (cause: unknown, code: RiffleErrorCode, message: string): false => {
      const error = withoutSecrets(cause, code, message)
      this.emit({ type: 'upgrade-failed', id, scheme, error, durationMs: performance.now() - startedAt })
      return false
    }

    try {
      const isLossy = match.isLossy && !this.#rehashLossy
      const next = await this.records.target.planUpgrade(reading, { ...match, isLossy })?.(password, signal)
      if (next === undefined) return undefined
      const readBack = this.records.read(next)
      if (readBack.kind === 'unreadable') throw readBack.error
      if (readBack.kind === 'none')
        throw new RiffleError('ERR_RIFFLE_SCHEME_FAILED', 'The hasher made no record.')

      const reportWrite = (cause: unknown): false =>
        report(cause, 'ERR_RIFFLE_STORE_FAILED', 'The new record could not be written')
      const store = async (): Promise<boolean> => {
        if (!(await swap(next))) return false
        const durationMs = performance.now() - startedAt
        this.emit({ type: 'upgraded', id, scheme, to: readBack.scheme, durationMs })
        return true
      }
      // Both are reported: a write that fails after its login has stopped waiting may have cut the record.
      return { next, run: () => this.#writes.run(() => store().catch(reportWrite)).catch(reportWrite) }
    } catch (cause) {
      if (!signal?.aborted) report(cause, 'ERR_RIFFLE_SCHEME_FAILED', 'The new record could not be made')
      return undefined
    }
  }
}
