import {
  type Change,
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
import { recordsOn } from '../records/create-records.js'
import type { Readable } from '../records/reading.js'
import { RecordReader } from '../records/record-reader.js'
import type { Target } from '../records/target.js'
import type { Records } from '../records/types.js'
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

export interface StoredState {
  record: unknown
  salt?: unknown
}

/** One password to check against one record, and the caller's ways to write that record and to read it again. */
export interface Login<Id> extends Check<Id> {
  record: unknown
  /** Replaces the record if it is still there. */
  swap?: ((change: Pick<Change, 'previous' | 'next' | 'check'>) => Promise<WriteOutcome[]>) | undefined
  reload?: (() => Promise<StoredState>) | undefined
}

type Outcome = { ok: true; upgraded: boolean } | { ok: false; reason: CheckFailure }

interface Write {
  next: string
  /** Says whether `next` was stored. It never rejects. */
  run(): Promise<boolean>
}

const MAX_FLOOR_MS = 60_000
/** How often one login checks a record that has changed meanwhile. Two is enough for a wrap and then an upgrade. */
const MAX_RECHECKS = 2
const RELOAD_AFTER_WRITE_MS = 1000
const CUT_RETRIES = 5
const CUT_RETRY_MS = 100

/** Every login runs this flow: check the password, make sure that the record has not changed, and upgrade it. */
export class PasswordFlow<Id> {
  readonly reader: RecordReader
  readonly records: Records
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
    this.records = recordsOn(this.reader)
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
    let latest = await this.#reload(login)
    if (write && (!latest || isSameRecord(latest.record, record))) {
      if (await write.run()) return { ok: true, upgraded: true }
      // If this read times out, or shows our own cut record, it is ignored so that the login still succeeds.
      latest =
        reload && (await withDeadline(RELOAD_AFTER_WRITE_MS, 'No answer.', reload).catch(() => undefined))
      if (holdsDamaged(latest?.record, write.next)) latest = undefined
    }
    return this.#confirm(login, latest)
  }

  /** Waits a little if the record has become unreadable: it may be another login's cut upgrade, about to be undone. */
  async #reload({ record, reload }: Login<Id>): Promise<StoredState | undefined> {
    for (let retries = 0; ; retries++) {
      const latest = await reload?.()
      if (!latest || retries === CUT_RETRIES || isSameRecord(latest.record, record)) return latest
      if (this.reader.read(latest.record, latest.salt).kind !== 'unreadable') return latest
      await this.floor.clock.pause(CUT_RETRY_MS)
    }
  }

  /**
   * If the record changed during the login, the password is checked against the new record. It still fits after an
   * upgrade or a wrap, and no longer fits after a password change.
   */
  async #confirm(login: Login<Id>, reloaded: StoredState | undefined): Promise<Outcome> {
    let checked = login.record
    let latest = reloaded
    for (let rechecks = 1; latest && !isSameRecord(latest.record, checked); rechecks++) {
      const recheck = { ...login, reading: this.reader.read(latest.record, latest.salt), isRecheck: true }
      const failure = await takeTurn(this, { ...recheck, lookupMs: 0 }, async () => undefined)
      if (failure) return { ok: false, reason: failure }
      checked = latest.record
      latest = rechecks < MAX_RECHECKS ? await this.#reload(login) : undefined
    }
    return { ok: true, upgraded: false }
  }

  /** Makes the new record now, and returns its write for later. If either fails, the login goes on with an event. */
  async #prepareUpgrade(login: Login<Id>, reading: Readable, match: Match): Promise<Write | undefined> {
    const { id, record, swap, password, signal } = login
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
        const [outcome] = await swap({ previous: record, next, check: this.records.check })
        this.#writes.stopIfLost(outcome)
        if (outcome instanceof RiffleError) throw outcome
        if (outcome !== 'written') return false
        const durationMs = performance.now() - startedAt
        this.emit({ type: 'upgraded', id, scheme, to: readBack.scheme, durationMs })
        return true
      }
      // The inner catch reports an error of the write, even after the login has stopped waiting. The outer catch
      // reports a write that timed out or never started.
      return { next, run: () => this.#writes.run(() => store().catch(reportWrite)).catch(reportWrite) }
    } catch (cause) {
      if (!signal?.aborted) report(cause, 'ERR_RIFFLE_SCHEME_FAILED', 'The new record could not be made')
      return undefined
    }
  }
}
