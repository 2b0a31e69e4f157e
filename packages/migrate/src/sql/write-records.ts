// A count of changed rows can be wrong either way: a view's trigger reports none though it wrote, and a
// table's trigger can undo a write that is counted. So every write is read back.
import type { SqlBool } from 'kysely'
import { RiffleError } from 'riffle-core'
import { holdsCutText, holdsText, invalidArgument, isBytes, isSameRecord, type RawValue } from 'riffle-shared'
import { checkWidth } from '../jobs/column-width.js'
import { writeFailure } from '../jobs/driver-errors.js'
import { SpoiltWrite, type Swap, type SwapOutcome } from '../jobs/job-store.js'
import { asBytesIfBuffer } from './connection.js'
import type { TableShape } from './dialect.js'
import { type Condition, joinSql, rawSql, type Sql, sql } from './sql.js'
import type { Table } from './table.js'

interface Change {
  id: Sql
  previous: unknown
  next: string
}

const IGNORED = 'The database ignored the write. A row-level policy, a rule or a trigger may forbid it.'
const ALTERED =
  'The row holds something other than what was just written. If a trigger alters it, that account is locked out: remove the trigger, and restore the row or reset its password.'

/**
 * The compare-and-swap of logins and jobs alike: one statement, and so no transaction, that changes only
 * the rows that still hold their previous value.
 */
export async function swapRecords(table: Table, swaps: Swap[]): Promise<SwapOutcome[]> {
  const shape = await table.describe()
  const changes = swaps.map(({ row, next }) => ({
    id: shape.idValue(row.exactId ?? row.id) ?? sql`null`,
    previous: row.record,
    next,
  }))
  return confirm(table, shape, changes, await updateIfUnchanged(table, shape, changes))
}

/** Says whether the account exists. */
export async function setRecord(table: Table, givenId: unknown, record: string): Promise<boolean> {
  const id = asBytesIfBuffer(givenId)
  const isExactNumber = typeof id === 'number' && Number.isSafeInteger(id)
  if (!isExactNumber && typeof id !== 'string' && typeof id !== 'bigint' && !isBytes(id)) {
    throw invalidArgument('An id is text, bytes, a bigint or an integer below 2^53.')
  }
  const shape = await table.describe()
  const value = recordValue(shape, record)
  const idValue = shape.idValue(id)
  if (!idValue) return false
  const hasId = sql<SqlBool>`${table.ref('id')} = ${idValue}`
  const [before, another] = await table.read(table.records().where(hasId).limit(2))
  if (another) throw new RiffleError('ERR_RIFFLE_UNSAFE_TABLE', 'More than one row has this id.')
  const count = await update(table, value, hasId)
  if (!before) return count > 0

  const change = { id: idValue, previous: before.rifflehash, next: record }
  const [outcome] = await confirm(table, shape, [change], count)
  if (outcome instanceof RiffleError) throw outcome
  // Someone else wrote at the same moment. The row is there unless that was a delete.
  return outcome === 'written' || (await readBack(table, [change])).size > 0
}

/** Tells what became of each change, from what its row holds now. */
async function confirm(
  table: Table,
  shape: TableShape,
  changes: Change[],
  count: number,
): Promise<SwapOutcome[]> {
  const countedAll = count >= changes.length
  const byCount = countedAll ? 'written' : 'changed'
  const held = await readBack(table, changes).catch((error) => {
    if (countedAll) return new Map<Change, unknown>()
    throw error
  })
  const untouched = changes.filter(
    (change) => held.has(change) && isSameRecord(held.get(change), change.previous),
  )
  // A read from a replica can lag behind. Then the same write, which goes to the primary, matches no more.
  const isReadStale =
    untouched.length > 0 &&
    count > changes.length - untouched.length &&
    (await updateIfUnchanged(table, shape, untouched)) === 0

  return changes.map((change) => {
    if (!held.has(change)) return byCount
    if (holdsText(held.get(change), change.next)) return 'written'
    if (untouched.includes(change))
      return isReadStale ? byCount : new RiffleError('ERR_RIFFLE_STORE_FAILED', IGNORED)
    return countedAll && looksAltered(held.get(change), change.next)
      ? new SpoiltWrite('ERR_RIFFLE_STORE_FAILED', ALTERED)
      : byCount
  })
}

/** A login or a password change that came just after us leaves a whole record of our own kind. */
function looksAltered(held: unknown, record: string): boolean {
  const kindOf = (value: unknown): string | undefined =>
    /^\$[a-z0-9]+/.exec(Buffer.from(asRawValue(value)).toString())?.[0]
  return kindOf(held) !== kindOf(record) || holdsCutText(held, record)
}

/** A driver may have parsed the value as JSON or as a number. */
function asRawValue(value: unknown): RawValue {
  return typeof value === 'string' || isBytes(value) ? value : JSON.stringify(value)
}

/** It sends no record, so that its errors can be shown. */
async function readBack(table: Table, changes: Change[]): Promise<Map<Change, unknown>> {
  const position = caseOfId(table, changes, (_, index) => rawSql(String(index)))
  const query = table.rows().select([position.as('position'), table.ref('hash').as('rifflehash')])
  const rows = await table.read(query.where(hasIdAmong(table, changes)))
  return new Map(rows.map((row) => [changes[Number(row.position)] as Change, row.rifflehash]))
}

function updateIfUnchanged(table: Table, shape: TableShape, changes: Change[]): Promise<number> {
  const hash = table.ref('hash')
  const isUnchanged = caseOfId(table, changes, ({ previous }) =>
    previous === null ? sql`${hash} is null` : table.dialect.holdsExactly(hash, asRawValue(previous)),
  )
  // The `else` gives PostgreSQL the type of the values.
  const value = caseOfId(table, changes, ({ next }) => recordValue(shape, next), hash)
  return update(table, value, sql`${hasIdAmong(table, changes)} and ${isUnchanged}`)
}

async function update(table: Table, value: Sql, condition: Condition): Promise<number> {
  try {
    const statement = table.db.updateTable(table.name).set(table.columns.hash, value)
    return Number(
      (await statement.where(condition).where(table.scope).executeTakeFirstOrThrow()).numUpdatedRows,
    )
  } catch (error) {
    throw writeFailure(error)
  }
}

function hasIdAmong(table: Table, changes: Change[]): Condition {
  const ids = changes.map(({ id }) => id)
  return sql`${table.ref('id')} in (${joinSql(ids, ', ')})`
}

function caseOfId(
  table: Table,
  changes: Change[],
  resultOf: (change: Change, index: number) => Sql,
  otherwise: Sql = sql`null`,
): Sql {
  const branches = changes.map((change, index) => sql`when ${change.id} then ${resultOf(change, index)}`)
  return sql`case ${table.ref('id')} ${joinSql(branches, ' ')} else ${otherwise} end`
}

function recordValue(shape: TableShape, record: string): Sql {
  checkWidth(shape, record.length)
  return sql`${shape.isBinary ? Buffer.from(record) : record}`
}
