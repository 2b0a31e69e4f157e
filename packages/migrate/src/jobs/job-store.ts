import { setImmediate as nextLoopTurn } from 'node:timers/promises'
import { type Account, RiffleError, type Store } from 'riffle-core'
import type { StoredRecord } from '../types.js'
import type { RecordColumn } from './column-width.js'
import { readFailure } from './driver-errors.js'
import type { RowList } from './row-problems.js'

export const PAGE_ROWS = 500

export interface ScannedRecord extends StoredRecord {
  /** Set where the store writes by another form of the id than the one that reports show. */
  exactId?: unknown
}

export interface Swap {
  row: ScannedRecord
  next: string
}

/** `changed` means that someone else reached the row first. */
export type SwapOutcome = 'written' | 'changed' | RiffleError

/** The write spoilt its row, and so would every further one. */
export class SpoiltWrite extends RiffleError {}

export interface LoginFindings {
  /** Undefined if the store cannot tell. */
  duplicateLogins: RowList | undefined
  unreachableLogins: RowList
  mixedCaseLogins: RowList
}

/** All that the jobs know of where records live. store/ makes one from a SQL table or from the app's store. */
export interface JobStore extends Pick<Store<unknown, unknown>, 'findByLogin'> {
  pages(signal: AbortSignal | undefined): AsyncIterable<ScannedRecord[]>
  /** The most swaps to give `swapBatch` at once. */
  batchRows: number
  /** One outcome for each swap. Throws if the batch failed as a whole. */
  swapBatch(swaps: Swap[]): Promise<SwapOutcome[]>
  /** Undefined if the store cannot tell. */
  describeColumn(): Promise<RecordColumn | undefined>
  auditLogins(signal: AbortSignal | undefined): Promise<LoginFindings>
  hasUniqueIds(): Promise<boolean>
  countOutOfScope(): Promise<number>
}

export async function findAccounts(
  store: Pick<JobStore, 'findByLogin'>,
  login: string,
  signal: AbortSignal | undefined,
): Promise<Account<unknown, unknown>[]> {
  try {
    return [(await store.findByLogin(login, { signal })) ?? []].flat()
  } catch (cause) {
    signal?.throwIfAborted()
    throw readFailure(cause, 'account')
  }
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
