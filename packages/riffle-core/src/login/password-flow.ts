import {
  checkInteger,
  checkTypes,
  DEFAULT_MAX_FLOOR_MS,
  holdsDamaged,
  isSameRecord,
  RiffleError,
  type RiffleErrorCode,
  type WriteOutcome,
  withDeadline,
  withoutSecrets,
} from 'riffle-shared'
import type { Match } from '../records/check-password.js'
import type { Readable } from '../records/reading.js'
import { RecordReader } from '../records/record-reader.js'
import type { Target } from '../records/target.js'
import { createEmitter, type Emit } from './events.js'
import { type Clock, FailureFloor } from './failure-floor.js'
import { type Check, type CheckFailure, takeTurn } from './turn.js'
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

/** One password to check against one record, and the caller's ways to write that record and to read it again. */
export interface Login<Id> extends Check<Id> {
  record: unknown
  /** Replaces the record if it is still there. */
  swap?: ((next: string) => Promise<WriteOutcome[]>) | undefined
  reload?: (() => Promise<Held>) | undefined
}

type Outcome = { ok: true; upgraded: boolean } | { ok: false; reason: CheckFailure }

interface Write {
  next: string
  /** Says whether `next` was stored. It never rejects. */
  run(): Promise<boolean>
}

const MAX_FLOOR_MS = 60_000
/** How often one login checks a record that has changed meanwhile. Two is enough for a wrap and then an upgrade. */
const MAX_SECOND_LOOKS = 2
const RELOAD_AFTER_WRITE_MS = 1000
const CUT_RETRIES = 5
const CUT_RETRY_MS = 100

/** The one flow behind every login: check the password in a turn, make sure that the record has not changed, upgrade it. */
export class PasswordFlow<Id> {
  readonly reader: RecordReader
  readonly target: Target
  readonly floor: FailureFloor
  readonly emit: Emit<Id>
  readonly #writes = new UpgradeWrites()
  readonly #verifyOnly: boolean
  readonly #rehashLossy: boolean

  constructor(options: LoginOptions<Id>, clock?: Clock) {
    checkTypes(options, { verifyOnly: 'boolean', rehashLossy: 'boolean', onEvent: 'function' })
    const { failureFloorMs = 0, maxFailureFloorMs = DEFAULT_MAX_FLOOR_MS } = options
    this.floor = new FailureFloor(
      checkInteger(failureFloorMs, 'failureFloorMs', 0, MAX_FLOOR_MS),
      checkInteger(maxFailureFloorMs, 'maxFailureFloorMs', 0, MAX_FLOOR_MS),
      clock,
    )
    this.reader = new RecordReader(options)
    this.target = this.reader.target
    this.emit = createEmitter(options.onEvent)
    this.#verifyOnly = options.verifyOnly ?? false
    this.#rehashLossy = options.rehashLossy ?? false
  }

  async verify(login: Login<Id>): Promise<Outcome> {
    const { id, record, reload } = login
    const write = await takeTurn(this, login, (reading, match, durationMs) => {
      this.emit({ type: 'verified', id, scheme: reading.scheme, durationMs })
      return this.#prepareUpgrade(login, reading, match)
    })
    if (typeof write === 'string') return { ok: false, reason: write }

    // The database is asked after the turn, so that a slow database does not keep a hashing thread idle.
    let now = await this.#reload(login)
    if (write && (!now || isSameRecord(now.record, record))) {
      if (await write.run()) return { ok: true, upgraded: true }
      // A stuck write may hold up this read too. A failed or cut upgrade must never fail the login.
      now = reload && (await withDeadline(RELOAD_AFTER_WRITE_MS, 'No answer.', reload).catch(() => undefined))
      if (holdsDamaged(now?.record, write.next)) now = undefined
    }
    return this.#confirm(login, now)
  }

  /** Waits a little if the record has become unreadable: it may be another login's cut upgrade, about to be undone. */
  async #reload({ record, reload }: Login<Id>): Promise<Held | undefined> {
    for (let retries = 0; ; retries++) {
      const now = await reload?.()
      if (!now || retries === CUT_RETRIES || isSameRecord(now.record, record)) return now
      if (this.reader.read(now.record, now.salt).kind !== 'unreadable') return now
      await this.floor.clock.pause(CUT_RETRY_MS)
    }
  }

  /**
   * If the record changed during the login, the password is checked against the new record. It still fits after an
   * upgrade or a wrap, and no longer fits after a password change.
   */
  async #confirm(login: Login<Id>, reloaded: Held | undefined): Promise<Outcome> {
    let checked = login.record
    let now = reloaded
    for (let looks = 1; now && !isSameRecord(now.record, checked); looks++) {
      const secondLook = { ...login, reading: this.reader.read(now.record, now.salt), isSecondLook: true }
      const failure = await takeTurn(this, { ...secondLook, lookupMs: 0 }, async () => undefined)
      if (failure) return { ok: false, reason: failure }
      checked = now.record
      now = looks < MAX_SECOND_LOOKS ? await this.#reload(login) : undefined
    }
    return { ok: true, upgraded: false }
  }

  /** Makes the new record now, and returns its write for later. A failure of either is an event, and the login goes on. */
  async #prepareUpgrade(login: Login<Id>, reading: Readable, match: Match): Promise<Write | undefined> {
    const { id, swap, password, signal } = login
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
      const next = await this.target.planUpgrade(reading, { ...match, isLossy })?.(password, signal)
      if (next === undefined) return undefined
      const readBack = this.reader.read(next)
      if (readBack.kind === 'unreadable') throw readBack.error
      if (readBack.kind === 'none')
        throw new RiffleError('ERR_RIFFLE_SCHEME_FAILED', 'The hasher made no record.')

      const reportWrite = (cause: unknown): false =>
        report(cause, 'ERR_RIFFLE_STORE_FAILED', 'The new record could not be written')
      const store = async (): Promise<boolean> => {
        const [outcome] = await swap(next)
        if (outcome instanceof RiffleError) throw outcome
        if (outcome !== 'written') return false
        const durationMs = performance.now() - startedAt
        this.emit({ type: 'upgraded', id, scheme, to: readBack.scheme, durationMs })
        return true
      }
      // The outer catch reports a write that is too slow. The inner catch reports how such a write ends.
      return { next, run: () => this.#writes.run(() => store().catch(reportWrite)).catch(reportWrite) }
    } catch (cause) {
      if (!signal?.aborted) report(cause, 'ERR_RIFFLE_SCHEME_FAILED', 'The new record could not be made')
      return undefined
    }
  }
}
