import { setImmediate as nextLoopTurn } from 'node:timers/promises'
import type { Account, CallOptions, Store } from 'riffle-core'
import type { ConfirmedStore } from 'riffle-shared'
import type { RecordColumn } from './column-width.js'
import type { RowList } from './row-problems.js'

export const PAGE_ROWS = 500

/** One account, as a store's `scan` gives it. */
export interface StoredRecord<Id = unknown> extends Omit<Account<unknown, Id>, 'user'> {
  /** Lets the jobs look the account up again: to see why a swap missed, or whether its login can be typed. */
  login?: string | null | undefined
}

/** A store that the jobs can run on. */
export interface MigratorStore<User = unknown, Id = unknown> extends Store<User, Id> {
  /** Every account once, in any order and in constant memory. A job swaps records while it reads on. */
  scan?(options: CallOptions): AsyncIterable<StoredRecord<Id>> | Iterable<StoredRecord<Id>>
  /** The most characters of a record that the store keeps. A longer one is then never written. */
  recordWidth?(): Promise<number> | number
  /** For the audit: how many accounts share their login with another, and the ids of some. */
  findDuplicateLogins?(options: CallOptions): Promise<{ count: number; ids: Id[] }>
}

export interface ScannedRecord extends StoredRecord {
  /** Set where the store writes by another form of the id than the one that reports show. */
  exactId?: unknown
}

export interface LoginFindings {
  /** Undefined if the store cannot tell. */
  duplicateLogins: RowList | undefined
  unreachableLogins: RowList
  mixedCaseLogins: RowList
}

/** All that the jobs know of where records live. It is made from a SQL table or from the app's store. */
export interface JobStore extends ConfirmedStore {
  pages(signal: AbortSignal | undefined): AsyncIterable<ScannedRecord[]>
  /** The most changes to give `swap` at once. */
  batchRows: number
  /** Undefined if the store cannot tell. */
  describeColumn(): Promise<RecordColumn | undefined>
  auditLogins(signal: AbortSignal | undefined): Promise<LoginFindings>
  hasUniqueIds(): Promise<boolean>
  countOutOfScope(): Promise<number>
}

/** Some drivers are synchronous, so without a pause no signal or request would be served until the end. */
export async function* withPauses<Page>(
  pages: AsyncIterable<Page>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Page> {
  for await (const page of pages) {
    signal?.throwIfAborted()
    yield page
    await nextLoopTurn()
  }
}
