// The one writer of records, for logins, setPassword and the table jobs, on every store. A store's answer may be
// wrong: a view can report no rows although it wrote, a trigger can undo a write that was counted, and a narrow
// column can cut a record without an error. So the writer reads every write back if it can, and undoes a cut.

import { pause } from './abort.js'
import { storeFailed } from './errors.js'
import { RiffleError } from './riffle-error.js'
import { storeFailure } from './store-failure.js'
import { holdsDamaged, holdsText, isSameRecord, type RawValue, textOf } from './stored-value.js'

export interface Change {
  id: unknown
  /** Lets a store that can only search by login read the record back. */
  login?: string | null | undefined
  /** Undefined if it is not known. */
  previous?: unknown
  next: RawValue
  /** Checks a password against a record, and rejects if the record is unreadable. */
  check(record: unknown, password: string): Promise<{ ok: boolean }>
}

/** What a store says about a write. Undefined if it does not say. */
export type WriteAnswer = boolean | undefined | RiffleError

/** `changed` means that someone else has changed the record. */
export type WriteOutcome = 'written' | 'changed' | RiffleError

/** A table, an app's store, or an app's `save` and `reload` callbacks. */
export interface RecordStorage {
  /** Writes each `next` where the account still holds `previous`. Throws if the batch failed as a whole. */
  swap(changes: Change[]): Promise<WriteAnswer[]>
  /** Leaves out the records that it cannot find. It may search through the store only if `maySearch` is true. */
  read(changes: Change[], maySearch: boolean): Promise<Map<Change, unknown>>
  /** False if `swap` may ignore `previous`. The writer then never uses a swap to find out what is stored. */
  isConditional: boolean
  /** True if `swap` refuses a record that is too long, so that a cut has another cause than the column's width. */
  checksWidth: boolean
  /** The outcome of a write after which the old record is still there. */
  onUnchanged(answer: boolean | undefined): WriteOutcome
}

/** The store cut or altered a record, and would do the same to the next. A job must stop. */
export class DamagedWrite extends RiffleError {
  isUndone = false
}

type ReadBack = { value: unknown } | { error: RiffleError } | 'not found'

const TRIES = 3
const RETRY_MS = 100
const ALTERED =
  'The row holds something other than what was just written. If a trigger or a hook alters it, that account is locked out: remove the cause, and restore the row or reset its password.'
const UNCONFIRMED =
  'The write could not be confirmed. store.swapRecord must resolve to true if it wrote and to false if it did not, and store.scan should give each login.'

export class RecordWriter {
  /** The length of the longest record that the store is known to keep whole. */
  #provenLength = 0
  /** Up to this length, setPassword has already searched for a cut record and found none. */
  #searchedLength = 0

  constructor(private readonly storage: RecordStorage) {}

  async swap(changes: Change[]): Promise<WriteOutcome[]> {
    return this.#confirm(changes, await this.storage.swap(changes))
  }

  /** Confirms a write that has no condition, such as a password change. Says whether the account exists. */
  async overwrite(change: Change, write: () => Promise<boolean>): Promise<boolean> {
    const before = await this.storage
      .read([change], this.#isUnproven(change))
      .catch(() => new Map<Change, unknown>())
    const wrote = await write()
    if (!wrote && !before.has(change)) return false
    const [outcome] = await this.#confirm([{ ...change, previous: before.get(change) }], [wrote])
    if (outcome instanceof RiffleError) throw outcome
    // Someone else wrote at the same moment. The account still exists, unless that write deleted it.
    return wrote || outcome === 'written' || (await this.storage.read([change], false)).has(change)
  }

  async #confirm(changes: Change[], answers: WriteAnswer[]): Promise<WriteOutcome[]> {
    const readBacks = await this.#readBack(changes, answers)
    return Promise.all(changes.map((change, index) => this.#judge(change, answers[index], readBacks(change))))
  }

  /** Tries again after a passing fault, and while a replica may only be a moment behind. */
  async #readBack(changes: Change[], answers: WriteAnswer[]): Promise<(change: Change) => ReadBack> {
    const maySearch = changes.some((change) => this.#isUnproven(change))
    const mayBeWritten = changes.filter((_, index) => answers[index] === true || answers[index] === undefined)
    for (let tries = 1; ; tries++) {
      try {
        const held = await this.storage.read(changes, maySearch)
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

  async #judge(change: Change, answer: WriteAnswer, readBack: ReadBack): Promise<WriteOutcome> {
    if (readBack !== 'not found' && 'value' in readBack) {
      const { value } = readBack
      if (holdsText(value, change.next)) return this.#written(change)
      if (!isPrevious(value, change)) {
        if (holdsDamaged(value, change.next)) return this.#undo(change, value)
        if (answer instanceof RiffleError) return answer
        if (answer === false || (answer === undefined && !this.#isUnproven(change))) return 'changed'
        return (await isOthersRecord(value, change))
          ? 'changed'
          : new DamagedWrite('ERR_RIFFLE_STORE_FAILED', ALTERED)
      }
      if (answer instanceof RiffleError) return answer
      // The read may come from a replica that is behind. If the same swap now matches no row, that is the case.
      const isStale =
        answer !== false && this.storage.isConditional && (await this.#swapOne(change)) === false
      const outcome = isStale ? await this.#askPrimary(change, answer) : 'changed'
      return outcome === 'changed' ? this.storage.onUnchanged(answer) : outcome
    }
    if (answer instanceof RiffleError) return answer
    if (answer === false) return 'changed'
    if (this.storage.isConditional) return this.#askPrimary(change, answer)
    return readBack === 'not found' ? 'written' : readBack.error
  }

  /** No read shows the write. A swap always goes to the primary database, so swaps are used to ask what it holds. */
  async #askPrimary(change: Change, answer: true | undefined): Promise<WriteOutcome> {
    const { previous, next } = change
    const replace = (from: RawValue, to: unknown): Promise<WriteAnswer> =>
      this.#swapOne({ ...change, previous: from, next: to as RawValue })
    const said = await replace(next, next)
    if (said === true) return this.#written(change)
    if (!answer) return said === false ? 'changed' : storeFailed(UNCONFIRMED)
    if (this.storage.checksWidth || !this.#isUnproven(change)) return 'written'

    // Some stores report false if the new value equals the old. So write the old record back, and then the new record.
    if (previous && (await replace(next, previous)) === true) {
      return (await this.#swapOne(change)) === true ? this.#written(change) : 'changed'
    }
    // The whole record is not there. Try each shorter start of it, to find where the store has cut it.
    for (let length = next.length - 1; length > (previous ? 0 : this.#searchedLength); length--) {
      const cut = next.slice(0, length)
      if ((await replace(cut, previous || cut.slice(0, -1))) === true)
        return this.#damage(change, cut, Boolean(previous))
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
      const answer = await this.#swapOne(repair)
      const held = await this.storage.read([repair], true).catch(() => undefined)
      const isBack = held?.has(repair) ? isSameRecord(held.get(repair), repair.next) : answer === true
      if (isBack && !(answer instanceof RiffleError)) return this.#damage(change, damaged, true)
    }
    return this.#damage(change, damaged, false)
  }

  #damage({ next }: Change, damaged: unknown, isUndone: boolean): DamagedWrite {
    const isCut = textOf(damaged).length < next.length
    const report = `The database ${isCut ? 'cut' : 'altered'} a new record of ${next.length} characters. The old record ${
      isUndone ? 'was put back' : 'could not be put back, so this account needs a password reset'
    }.`
    const error =
      isCut && !this.storage.checksWidth
        ? new DamagedWrite('ERR_RIFFLE_COLUMN_TOO_NARROW', `${report} Widen the column to 255.`)
        : new DamagedWrite('ERR_RIFFLE_STORE_FAILED', `${report} Remove the trigger or hook that changes it.`)
    return Object.assign(error, { isUndone })
  }

  async #swapOne(change: Change): Promise<WriteAnswer> {
    const [answer] = await this.storage
      .swap([change])
      .catch((cause) => [storeFailure('The write failed', cause)])
    return answer
  }

  #isUnproven({ next }: Change): boolean {
    return next.length > this.#provenLength
  }

  #written({ next }: Change): 'written' {
    this.#provenLength = Math.max(this.#provenLength, next.length)
    return 'written'
  }
}

/** Makes a `swap` from a function of the app's that writes one record. `summary` starts its error messages. */
export function oneByOne(summary: string, write: (change: Change) => unknown): RecordStorage['swap'] {
  const answerTo = async (change: Change): Promise<WriteAnswer> => {
    try {
      const said = await write(change)
      // True or a number of rows. Any other answer says nothing.
      return ['boolean', 'number', 'bigint'].includes(typeof said) ? Boolean(said) : undefined
    } catch (cause) {
      return storeFailure(summary, cause, [change.previous, change.next])
    }
  }
  return (changes) => Promise.all(changes.map(answerTo))
}

function isPrevious(value: unknown, { previous }: Change): boolean {
  return previous !== undefined && isSameRecord(value, previous)
}

/**
 * Whether someone else can have written this value just after our write. An empty value is more likely the store's
 * doing. So is a value that cannot be read, or a hash of our record, which a hook on the app's model would make.
 */
async function isOthersRecord(value: unknown, { next, check }: Change): Promise<boolean> {
  const [result] = await Promise.allSettled([check(value, textOf(next))])
  return textOf(value) !== '' && result.status === 'fulfilled' && !result.value.ok
}
