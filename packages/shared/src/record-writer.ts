// The one writer of records, for logins, setPassword and the table jobs, on every store. It never trusts what a
// store says about a write: a view can report no rows although it wrote, a trigger can undo a write that was
// counted, and a narrow column can cut a record without an error. So it writes, reads back, and undoes a cut.

import { pause } from './abort.js'
import { storeFailed } from './errors.js'
import { isNoPasswordMarker } from './format-shapes.js'
import { RiffleError } from './riffle-error.js'
import { storeFailure } from './store-failure.js'
import { holdsDamaged, holdsText, isSameRecord, type RawValue, textOf } from './stored-value.js'

export interface Change {
  id: unknown
  /** Lets a store that can only search by login read the record back. */
  login?: string | null | undefined
  /** Undefined if it is not known. */
  previous: unknown
  next: RawValue
}

/** What a store says about a write. Undefined if it does not say. */
export type WriteClaim = boolean | undefined | RiffleError

/** `changed` means that someone else has changed the record. */
export type WriteOutcome = 'written' | 'changed' | RiffleError

/** A table, an app's store, or an app's `save` and `reload` callbacks. */
export interface RecordPlace {
  /** Writes each `next` where the account still holds `previous`. Throws if the batch failed as a whole. */
  swap(changes: Change[]): Promise<WriteClaim[]>
  /** Leaves out the records that it cannot find. It may search through the store only if `maySearch` is true. */
  read(changes: Change[], maySearch: boolean): Promise<Map<Change, unknown>>
  /** False if `swap` may ignore `previous`. The writer then never uses a swap to find out what is stored. */
  isConditional: boolean
  /** True if `swap` refuses a record that is too long, so that a cut has another cause than the column's width. */
  checksWidth: boolean
  /** The outcome of a write after which the old record is still there. */
  onUnchanged(claim: boolean | undefined): WriteOutcome
}

/** The store cut or altered a record, and would do the same to the next. A job must stop. */
export class DamagedWrite extends RiffleError {}

type ReadBack = { value: unknown } | { error: RiffleError } | 'not found'

const TRIES = 3
const RETRY_MS = 100
const ALTERED =
  'The row holds something other than what was just written. If a trigger alters it, that account is locked out: remove the trigger, and restore the row or reset its password.'

const UNCONFIRMED =
  'The write could not be confirmed. store.swapRecord must resolve to true if it wrote and to false if it did not, and store.scan should give each login.'

export class RecordWriter {
  /** The length of the longest record that the store is known to keep whole. */
  #provenLength = 0
  /** The longest new password record that could not be confirmed, and for which no cut was found either. */
  #searchedLength = 0

  constructor(private readonly place: RecordPlace) {}

  async swap(changes: Change[]): Promise<WriteOutcome[]> {
    return this.#confirm(changes, await this.place.swap(changes))
  }

  /** Confirms a write that has no condition, such as a password change. Says whether the account exists. */
  async overwrite(id: unknown, next: string, write: () => Promise<boolean>): Promise<boolean> {
    const change: Change = { id, previous: undefined, next }
    const before = await this.place
      .read([change], this.#isUnproven(change))
      .catch(() => new Map<Change, unknown>())
    const wrote = await write()
    if (!wrote && !before.has(change)) return false
    const [outcome] = await this.#confirm([{ ...change, previous: before.get(change) }], [wrote])
    if (outcome instanceof RiffleError) throw outcome
    // Someone else wrote at the same moment. The account still exists, unless that write deleted it.
    return wrote || outcome === 'written' || (await this.place.read([change], false)).has(change)
  }

  async #confirm(changes: Change[], claims: WriteClaim[]): Promise<WriteOutcome[]> {
    const readBacks = await this.#readBack(changes, claims)
    return Promise.all(changes.map((change, index) => this.#judge(change, claims[index], readBacks(change))))
  }

  /** Tries again after a passing fault, and while a replica may only be a moment behind. */
  async #readBack(changes: Change[], claims: WriteClaim[]): Promise<(change: Change) => ReadBack> {
    const maySearch = changes.some((change) => this.#isUnproven(change))
    const mayBeWritten = changes.filter((_, index) => claims[index] === true || claims[index] === undefined)
    for (let tries = 1; ; tries++) {
      try {
        const held = await this.place.read(changes, maySearch)
        const looksOld = (change: Change): boolean => held.has(change) && isPrevious(held.get(change), change)
        if (tries === TRIES || !mayBeWritten.some(looksOld)) {
          return (change) => (held.has(change) ? { value: held.get(change) } : 'not found')
        }
      } catch (cause) {
        if (tries === TRIES)
          return () => ({ error: storeFailure('The new record could not be read back', cause) })
      }
      await pause(RETRY_MS)
    }
  }

  async #judge(change: Change, claim: WriteClaim, readBack: ReadBack): Promise<WriteOutcome> {
    if (readBack !== 'not found' && 'value' in readBack) {
      const { value } = readBack
      if (holdsText(value, change.next)) return this.#written(change)
      if (!isPrevious(value, change)) {
        if (holdsDamaged(value, change.next)) return this.#undo(change, value)
        if (claim instanceof RiffleError) return claim
        // A login, a password change or an administrator may have written just before or after us.
        const isPlausible =
          labelOf(value) === labelOf(change.next) || isNoPasswordMarker(textOf(value) || '!')
        return isPlausible || !claim ? 'changed' : new DamagedWrite('ERR_RIFFLE_STORE_FAILED', ALTERED)
      }
      if (claim instanceof RiffleError) return claim
      // The old record may come from a replica that is behind. In that case the same swap no longer matches.
      const isStale = claim !== false && this.place.isConditional && (await this.#swapOne(change)) === false
      const outcome = isStale ? await this.#askPrimary(change, claim) : 'changed'
      return outcome === 'changed' ? this.place.onUnchanged(claim) : outcome
    }
    if (claim instanceof RiffleError) return claim
    if (claim === false) return 'changed'
    if (this.place.isConditional) return this.#askPrimary(change, claim)
    return readBack === 'not found' ? 'written' : readBack.error
  }

  /** No read shows the write. A swap always goes to the primary database, so swaps are used to ask what it holds. */
  async #askPrimary(change: Change, claim: true | undefined): Promise<WriteOutcome> {
    const { previous, next } = change
    const replace = (from: RawValue, to: unknown): Promise<WriteClaim> =>
      this.#swapOne({ ...change, previous: from, next: to as RawValue })
    const answer = await replace(next, next)
    if (answer === true) return this.#written(change)
    if (!claim) return answer === false ? 'changed' : storeFailed(UNCONFIRMED)
    if (this.place.checksWidth || !this.#isUnproven(change)) return 'written'

    // Some stores count a swap only if it changes something. So swap back and forth, once for each new length.
    if (previous && (await replace(next, previous)) === true) {
      return (await this.#swapOne(change)) === true ? this.#written(change) : 'changed'
    }
    for (let length = next.length - 1; length > (previous ? 0 : this.#searchedLength); length--) {
      const cut = next.slice(0, length)
      if ((await replace(cut, previous || cut)) === true) return this.#damage(change, cut, Boolean(previous))
    }
    if (previous) return new DamagedWrite('ERR_RIFFLE_STORE_FAILED', UNCONFIRMED)
    // A new password on a store that cannot be read by id. Nothing more can be found out.
    this.#searchedLength = next.length
    return 'written'
  }

  /** A damaged record that stays is a lost account, so one passing fault must not stop its repair. */
  async #undo(change: Change, damaged: unknown): Promise<DamagedWrite> {
    const repair = { ...change, previous: damaged, next: change.previous as RawValue }
    for (let tries = 1; repair.next && tries <= TRIES; tries++) {
      if (tries > 1) await pause(RETRY_MS)
      const claim = await this.#swapOne(repair)
      const held = await this.place.read([repair], true).catch(() => undefined)
      const isBack = held?.has(repair) ? isSameRecord(held.get(repair), repair.next) : claim === true
      if (isBack && !(claim instanceof RiffleError)) return this.#damage(change, damaged, true)
    }
    return this.#damage(change, damaged, false)
  }

  #damage({ next }: Change, damaged: unknown, isPutBack: boolean): DamagedWrite {
    const isCut = textOf(damaged).length < next.length
    const report = `The database ${isCut ? 'cut' : 'altered'} a new record of ${next.length} characters. The old record ${
      isPutBack ? 'was put back' : 'could not be put back, so this account needs a password reset'
    }.`
    return isCut && !this.place.checksWidth
      ? new DamagedWrite('ERR_RIFFLE_COLUMN_TOO_NARROW', `${report} Widen the column to 255.`)
      : new DamagedWrite('ERR_RIFFLE_STORE_FAILED', `${report} Remove the trigger or hook that changes it.`)
  }

  async #swapOne(change: Change): Promise<WriteClaim> {
    const [claim] = await this.place
      .swap([change])
      .catch((cause) => [storeFailure('The write failed', cause)])
    return claim
  }

  #isUnproven({ next }: Change): boolean {
    return next.length > this.#provenLength
  }

  #written({ next }: Change): 'written' {
    this.#provenLength = Math.max(this.#provenLength, next.length)
    return 'written'
  }
}

/** A place's `swap`, from a function of the app's that writes one record. `summary` starts its error messages. */
export function oneByOne(summary: string, write: (change: Change) => unknown): RecordPlace['swap'] {
  const claimFor = async (change: Change): Promise<WriteClaim> => {
    try {
      const answer = await write(change)
      // True or a number of rows. Any other answer says nothing.
      return ['boolean', 'number', 'bigint'].includes(typeof answer) ? Boolean(answer) : undefined
    } catch (cause) {
      return storeFailure(summary, cause, [change.previous, change.next])
    }
  }
  return (changes) => Promise.all(changes.map(claimFor))
}

function isPrevious(value: unknown, { previous }: Change): boolean {
  return previous !== undefined && isSameRecord(value, previous)
}

/** Such as `$riffle` or `$argon2id`. */
function labelOf(value: unknown): string | undefined {
  return /^\$[a-z0-9]+/.exec(textOf(value))?.[0]
}
