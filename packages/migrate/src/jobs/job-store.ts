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
  inexactLogins: RowList
  loginMatching: { columnIgnores: LoginDifference[]; lost: LoginDifference[] }
}

/** A difference between two logins that a column's own `=` may ignore. */
export type LoginDifference = 'case' | 'accents' | 'trailingSpaces'

/** As the database itself reports it. A part that this kind of database does not have is null. */
export interface TableLocation {
  dialect: 'sqlite' | 'postgres' | 'mysql'
  /** The server's own name or address, and its port. */
  server: string | null
  /** For SQLite, the path of the file. */
  database: string | null
  schema: string | null
  table: string
}

export interface TablePlace {
  /** Null for a store that the app wrote. */
  location: TableLocation | null
  /** PostgreSQL's row-level security applies to this connection, so every count may be too low. */
  mayHideRows: boolean
}

/** All that the jobs know of where records live. It is made from a SQL table or from the app's store. */
export interface JobStore extends ConfirmedStore {
  pages(signal: AbortSignal | undefined): AsyncIterable<ScannedRecord[]>
  /** The most changes to give `swap` at once. */
  batchRows: number
  /** Undefined if the store cannot tell. */
  describeColumn(): Promise<RecordColumn | undefined>
  auditLogins(signal: AbortSignal | undefined): Promise<LoginFindings>
  locate(): Promise<TablePlace>
  /** Whether the database chooses the schema, because the table's name has none. */
  usesDefaultSchema(): boolean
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
