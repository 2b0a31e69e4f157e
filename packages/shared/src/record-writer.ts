// The one writer of records, for logins, setPassword and the table jobs, on every store. It never trusts what a
// store says about a write: a view can report no rows although it wrote, a trigger can undo a write that was
// counted, and a narrow column can cut a record without an error. So it writes, reads back, and undoes a cut.

import { pause } from './abort.js'
import { storeFailed } from './errors.js'
import { RiffleError } from './riffle-error.js'
import { storeFailure } from './store-failure.js'
import { holdsCutText, holdsText, isSameRecord, type RawValue, textOf } from './stored-value.js'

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
  /** Leaves out the records that it cannot find. It may search the whole store only if `maySearch` is true. */
  read(changes: Change[], maySearch: boolean): Promise<Map<Change, unknown>>
  /** False if `swap` may ignore `previous`. The writer then never uses a swap to find out what is stored. */
  isConditional: boolean
  /** True if `swap` refuses a record that is too long, so that a cut has another cause than the column's width. */
  checksWidth: boolean
  /** The error message for a write that did not change the record. */
  ignoredMessage: string
}

/** The store cut or altered a record, and would do the same to the next. A job must stop. */
export class DamagedWrite extends RiffleError {}

type ReadBack = { value: unknown } | { error: RiffleError } | 'not found'

const TRIES = 3
const RETRY_MS = 100
const ALTERED =
  'The row holds something other than what was just written. If a trigger alters it, that account is locked out: remove the trigger, and restore the row or reset its password.'

export class RecordWriter {
  /** The length of the longest record that the store is known to keep whole. */
  #provenLength = 0

  constructor(private readonly place: RecordPlace) {}

  async swap(changes: Change[]): Promise<WriteOutcome[]> {
    return this.#confirm(changes, await this.place.swap(changes))
  }

  /** Confirms a write that has no condition, such as a password change. Says whether the account exists. */
  async overwrite(id: unknown, next: string, write: () => Promise<boolean>): Promise<boolean> {
    const change: Change = { id, previous: undefined, next }
    const before = await this.place.read([change], this.#isUnproven(change))
    const wrote = await write()
    if (!wrote && !before.has(change)) return false
    const [outcome] = await this.#confirm([{ ...change, previous: before.get(change) }], [wrote])
    if (outcome instanceof RiffleError) throw outcome
    // Someone else wrote at the same moment. The account still exists, unless that write deleted it.
    return wrote || outcome === 'written' || (await this.place.read([change], true)).has(change)
  }

  async #confirm(changes: Change[], claims: WriteClaim[]): Promise<WriteOutcome[]> {
    const readBacks = await this.#readBack(changes, claims)
    return Promise.all(changes.map((change, index) => this.#judge(change, claims[index], readBacks(change))))
  }

  /** Tries again after a passing fault, and while a replica may only be a moment behind. */
  async #readBack(changes: Change[], claims: WriteClaim[]): Promise<(change: Change) => ReadBack> {
    const maySearch = changes.some((change, index) => claims[index] !== true || this.#isUnproven(change))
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
    const read = readBack !== 'not found' && 'value' in readBack ? readBack : undefined
    if (read && holdsText(read.value, change.next)) return this.#written(change)
    if (read && holdsCutText(read.value, change.next)) return this.#undoCut(change, read.value)
    if (claim instanceof RiffleError) return claim
    const looksOld = read !== undefined && isPrevious(read.value, change)
    const looksAltered = read !== undefined && !looksOld && labelOf(read.value) !== labelOf(change.next)
    // A whole record of our own format comes from a login or a password change just before or after this write.
    if (read && !looksOld && !looksAltered) return 'changed'
    const ignored = (): RiffleError => storeFailed(this.place.ignoredMessage)
    if (claim === false) return looksOld ? ignored() : 'changed'

    // The read does not show the write. It may have come from a replica that is behind. A swap always goes to the
    // primary, so the remaining questions are asked with swaps that change nothing.
    const { isConditional } = this.place
    if (looksOld && !((claim || isConditional) && (await this.#swapOne(change)) === false)) return ignored()
    if (isConditional && (await this.#holds(change, change.next))) return this.#written(change)
    if (readBack !== 'not found' && 'error' in readBack) return readBack.error
    if (!claim) return looksOld ? ignored() : 'changed'
    const cut = await this.#findCut(change)
    if (cut) return this.#undoCut(change, cut)
    return looksAltered ? new DamagedWrite('ERR_RIFFLE_STORE_FAILED', ALTERED) : 'written'
  }

  /** Asks the store about each shorter form of the record. That takes many swaps, so it is done once for a length. */
  async #findCut(change: Change): Promise<RawValue | undefined> {
    if (!this.place.isConditional || this.place.checksWidth || !this.#isUnproven(change)) return undefined
    for (let length = change.next.length - 1; length > this.#provenLength; length--) {
      if (await this.#holds(change, change.next.slice(0, length))) return change.next.slice(0, length)
    }
    this.#written(change)
    return undefined
  }

  async #undoCut(change: Change, cut: unknown): Promise<DamagedWrite> {
    const outcome = (await this.#putBack({ ...change, previous: cut, next: change.previous as RawValue }))
      ? 'The old record was put back.'
      : 'The old record could not be put back, so this account needs a password reset.'
    const cutIt = `The database cut a new record of ${change.next.length} characters. ${outcome}`
    return this.place.checksWidth
      ? new DamagedWrite('ERR_RIFFLE_STORE_FAILED', `${cutIt} Remove the trigger or rule that shortens it.`)
      : new DamagedWrite('ERR_RIFFLE_COLUMN_TOO_NARROW', `${cutIt} Widen the column to 255.`)
  }

  /** A cut record that stays is a lost account, so one passing fault must not stop its repair. */
  async #putBack(repair: Change): Promise<boolean> {
    for (let tries = 1; repair.next && tries <= TRIES; tries++) {
      if (tries > 1) await pause(RETRY_MS)
      const claim = await this.#swapOne(repair)
      const held = await this.place.read([repair], true).catch(() => undefined)
      if (held?.has(repair) ? isSameRecord(held.get(repair), repair.next) : claim === true) return true
    }
    return false
  }

  async #holds(change: Change, value: RawValue): Promise<boolean> {
    return (await this.#swapOne({ ...change, previous: value })) === true
  }

  async #swapOne(change: Change): Promise<WriteClaim> {
    const [claim] = await this.place.swap([change]).catch(() => [])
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

/** Reads a store's answer to a write: true or a number of rows. Anything else says nothing. */
export function claimOf(answer: unknown): WriteClaim {
  return ['boolean', 'number', 'bigint'].includes(typeof answer) ? Boolean(answer) : undefined
}

function isPrevious(value: unknown, { previous }: Change): boolean {
  return previous !== undefined && isSameRecord(value, previous)
}

/** Such as `$riffle` or `$argon2id`. */
function labelOf(value: unknown): string | undefined {
  return /^\$[a-z0-9]+/.exec(textOf(value))?.[0]
}
