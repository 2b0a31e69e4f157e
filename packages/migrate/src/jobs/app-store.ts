import { isDeepStrictEqual } from 'node:util'
import { type Account, RiffleError, type Store } from 'riffle-core'
import { hasMethods, holdsText, invalidArgument, isSameRecord, type RawValue } from 'riffle-shared'
import type { MigratorStore, StoredRecord } from '../types.js'
import { checkWidth, type RecordColumn } from './column-width.js'
import { readFailure, writeFailure } from './driver-errors.js'
import {
  findAccounts,
  type JobStore,
  type LoginFindings,
  PAGE_ROWS,
  type Swap,
  type SwapOutcome,
  withPauses,
} from './job-store.js'
import { addRow, MAX_LISTED_IDS, noRows } from './row-problems.js'

const OPTIONAL_METHODS = [
  'scan',
  'setRecord',
  'normalizeLogin',
  'recordWidth',
  'findDuplicateLogins',
] as const

/** Few enough for an ordinary connection pool to queue without timing out. */
const SWAPS_AT_ONCE = 32

/** A store that the app wrote, with what it leaves out filled in. */
export function appStore(store: MigratorStore): Store<unknown, unknown> & JobStore {
  if (!hasMethods(store, 'findByLogin', 'swapRecord')) {
    throw invalidArgument('store needs findByLogin and swapRecord, and scan for the jobs.')
  }
  for (const name of OPTIONAL_METHODS) {
    if (store[name] !== undefined && !hasMethods(store, name)) {
      throw invalidArgument(`store.${name} must be a function.`)
    }
  }
  async function write(record: string, send: () => Promise<boolean> | undefined): Promise<boolean> {
    if (store.recordWidth) checkWidth(await describeColumn(store), record.length)
    try {
      return (await send()) as boolean
    } catch (error) {
      throw writeFailure(error)
    }
  }

  return {
    findByLogin: (login, options) => store.findByLogin(login, options),
    swapRecord: (id, previous, next) => write(next, () => store.swapRecord(id, previous, next)),
    setRecord: store.setRecord && ((id, record) => write(record, () => store.setRecord?.(id, record))),
    normalizeLogin: store.normalizeLogin?.bind(store),

    pages: (signal) => pagesOf(store, signal),
    batchRows: SWAPS_AT_ONCE,
    swapBatch: (swaps) => Promise.all(swaps.map((each) => swap(store, each).catch(writeFailure))),
    describeColumn: () => describeColumn(store),
    auditLogins: (signal) => auditLogins(store, signal),
    hasUniqueIds: async () => true,
    countOutOfScope: async () => 0,
  }
}

async function* pagesOf(
  store: MigratorStore,
  signal: AbortSignal | undefined,
): AsyncGenerator<StoredRecord[]> {
  if (!store.scan)
    throw invalidArgument('The jobs need a store with scan({ signal }), which lists every record.')
  let page: StoredRecord[] = []
  try {
    for await (const row of await store.scan({ signal })) {
      // Otherwise a misnamed field would pass for a table without passwords, and the audit's check with it.
      if (row?.id === undefined || row.id === null || !('record' in row)) {
        throw invalidArgument('store.scan must give objects with an id and a record.')
      }
      page.push({ id: row.id, record: row.record, salt: row.salt, login: row.login })
      if (page.length < PAGE_ROWS) continue
      yield page
      page = []
    }
  } catch (cause) {
    signal?.throwIfAborted()
    throw readFailure(cause, 'store')
  }
  yield page
}

async function swap(store: MigratorStore, { row, next }: Swap): Promise<SwapOutcome> {
  const answer: unknown = await store.swapRecord(row.id, row.record as RawValue, next)
  if (answer === true || answer === 1) return 'written'
  // A swapRecord that can never match would otherwise pass for a busy table.
  const account = await findAgain(store, row, undefined)
  if (account && holdsText(account.record, next)) return 'written'
  if (account && isSameRecord(account.record, row.record)) {
    const message = 'store.swapRecord wrote nothing, though the record has not changed. Check its condition.'
    return new RiffleError('ERR_RIFFLE_STORE_FAILED', message)
  }
  if (account || answer === false || answer === 0) return 'changed'
  return invalidArgument('store.swapRecord must resolve to true if it wrote, and to false if it did not.')
}

async function findAgain(
  store: MigratorStore,
  { id, login }: StoredRecord,
  signal: AbortSignal | undefined,
): Promise<Account<unknown, unknown> | undefined> {
  if (typeof login !== 'string') return undefined
  return (await findAccounts(store, login, signal)).find((account) => isDeepStrictEqual(account.id, id))
}

async function describeColumn(store: MigratorStore): Promise<RecordColumn | undefined> {
  if (!store.recordWidth) return undefined
  const width = await read(() => store.recordWidth?.())
  if (typeof width !== 'number' || !(width >= 0)) {
    throw invalidArgument('store.recordWidth must give a number of characters, or Infinity.')
  }
  return { width, widenTo: (wider) => `-- Make the store keep ${wider} characters of a record.` }
}

async function auditLogins(store: MigratorStore, signal: AbortSignal | undefined): Promise<LoginFindings> {
  const unreachableLogins = noRows()
  for await (const page of store.normalizeLogin ? withPauses(pagesOf(store, signal), signal) : []) {
    for (const row of page) {
      if (typeof row.login !== 'string' || store.normalizeLogin?.(row.login) === row.login) continue
      // The store may fold its own side too, so only a lookup can tell.
      if (!(await findAgain(store, row, signal))) addRow(unreachableLogins, row.id)
    }
  }
  const duplicates = await read(() => store.findDuplicateLogins?.({ signal }))
  const duplicateLogins = duplicates && {
    count: duplicates.count,
    ids: duplicates.ids.slice(0, MAX_LISTED_IDS),
  }
  return { duplicateLogins, unreachableLogins, mixedCaseLogins: noRows() }
}

async function read<Result>(task: () => Result): Promise<Awaited<Result>> {
  try {
    return await task()
  } catch (cause) {
    throw readFailure(cause, 'store')
  }
}
