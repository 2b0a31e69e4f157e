import { isDeepStrictEqual } from 'node:util'
import {
  type ConfirmedStore,
  confirmedStore,
  hasMethods,
  invalidArgument,
  type RawValue,
  storeFailure,
} from 'riffle-shared'
import { checkWidth, type RecordColumn } from './column-width.js'
import { reasonFor, writeFailure } from './driver-errors.js'
import {
  type JobStore,
  type LoginFindings,
  type MigratorStore,
  PAGE_ROWS,
  type StoredRecord,
  withPauses,
} from './job-store.js'
import { addRow, MAX_LISTED_IDS, noRows } from './row-problems.js'

const OPTIONAL = ['scan', 'setRecord', 'normalizeLogin', 'recordWidth', 'findDuplicateLogins'] as const

/** Few enough for an ordinary connection pool to queue without timing out. */
const SWAPS_AT_ONCE = 32

/** A store that the app wrote, with what it leaves out filled in. */
export function appStore(store: MigratorStore): JobStore {
  if (!hasMethods(store, 'findByLogin', 'swapRecord')) {
    throw invalidArgument('store needs findByLogin and swapRecord, and scan for the jobs.')
  }
  const notMethod = OPTIONAL.find((name) => store[name] !== undefined && !hasMethods(store, name))
  if (notMethod) throw invalidArgument(`store.${notMethod} must be a function.`)

  async function write<Answer>(record: RawValue, send: () => Promise<Answer>): Promise<Answer> {
    if (store.recordWidth) checkWidth(await describeColumn(store), record.length)
    try {
      return await send()
    } catch (error) {
      throw reasonFor(error) ? writeFailure(error) : error
    }
  }
  const confirmed = confirmedStore(store, { write, pages: store.scan && (() => pagesOf(store, undefined)) })
  return {
    ...confirmed,
    pages: (signal) => pagesOf(store, signal),
    batchRows: SWAPS_AT_ONCE,
    describeColumn: () => describeColumn(store),
    auditLogins: (signal) => auditLogins(store, confirmed, signal),
    locate: async () => ({ location: null, mayHideRows: false }),
    usesDefaultSchema: () => false,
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
    throw storeFailure('The store could not be read', cause)
  }
  yield page
}

async function describeColumn(store: MigratorStore): Promise<RecordColumn | undefined> {
  if (!store.recordWidth) return undefined
  const width = await read(() => store.recordWidth?.())
  if (typeof width !== 'number' || !(width >= 0)) {
    throw invalidArgument('store.recordWidth must give a number of characters, or Infinity.')
  }
  return { width, widenTo: (wider) => `-- Make the store keep ${wider} characters of a record.` }
}

async function auditLogins(
  store: MigratorStore,
  { findAccounts }: ConfirmedStore,
  signal: AbortSignal | undefined,
): Promise<LoginFindings> {
  const unreachableLogins = noRows()
  for await (const page of store.normalizeLogin ? withPauses(pagesOf(store, signal), signal) : []) {
    for (const row of page) {
      if (typeof row.login !== 'string' || store.normalizeLogin?.(row.login) === row.login) continue
      // The store may fold its own side too, so only a lookup can tell.
      const found = await findAccounts(row.login, signal)
      if (!found.some(({ id }) => isDeepStrictEqual(id, row.id))) addRow(unreachableLogins, row.id)
    }
  }
  const duplicates = await read(() => store.findDuplicateLogins?.({ signal }))
  return {
    duplicateLogins: duplicates && { count: duplicates.count, ids: duplicates.ids.slice(0, MAX_LISTED_IDS) },
    unreachableLogins,
    mixedCaseLogins: noRows(),
    inexactLogins: noRows(),
    loginMatching: { columnIgnores: [], lost: [] },
  }
}

async function read<Result>(task: () => Result): Promise<Awaited<Result>> {
  try {
    return await task()
  } catch (cause) {
    throw storeFailure('The store could not be read', cause)
  }
}
