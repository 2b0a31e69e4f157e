// How the one writer reaches a SQL table.
import type { SqlBool } from 'kysely'
import { RiffleError } from 'riffle-core'
import {
  type Change,
  type ConfirmedStore,
  invalidArgument,
  isBytes,
  type RawValue,
  RecordWriter,
  storeFailed,
} from 'riffle-shared'
import { checkWidth } from '../jobs/column-width.js'
import { writeFailure } from '../jobs/driver-errors.js'
import { asBytesIfBuffer } from './connection.js'
import type { TableShape } from './dialect.js'
import { type Condition, joinSql, rawSql, type Sql, sql } from './sql.js'
import type { Table } from './table.js'

const IGNORED = 'The database ignored the write. A row-level policy, a rule or a trigger may forbid it.'

/** A change, with its id as the table compares it. */
type RowChange = Change & { idValue: Sql }

/** Compare-and-swap is one statement, and so needs no transaction. It changes only rows that still hold `previous`. */
export function tableWriter(table: Table): Pick<ConfirmedStore, 'swap' | 'setRecord'> {
  const withIds = (shape: TableShape, changes: Change[]): RowChange[] =>
    changes.map((change) => ({ ...change, idValue: shape.idValue(change.id) ?? sql`null` }))
  // Kept from the latest write, so that reading it back needs no further query of the catalog.
  let shape: TableShape
  const writer = new RecordWriter({
    async swap(changes) {
      shape = await table.describe()
      const count = await updateIfUnchanged(table, shape, withIds(shape, changes))
      // The database counts the rows of the whole batch, and does not say which ones it changed.
      return changes.map(() => (count >= changes.length ? true : count === 0 ? false : undefined))
    },
    async read(changes) {
      const rows = await readBack(table, withIds(shape, changes))
      return new Map(rows.map((row) => [changes[Number(row.position)] as Change, row.rifflehash]))
    },
    isConditional: true,
    checksWidth: true,
    onUnchanged: () => storeFailed(IGNORED),
  })

  async function setRecord(change: Change): Promise<boolean> {
    const id = asBytesIfBuffer(change.id)
    const isExactNumber = typeof id === 'number' && Number.isSafeInteger(id)
    if (!isExactNumber && typeof id !== 'string' && typeof id !== 'bigint' && !isBytes(id)) {
      throw invalidArgument('An id is text, bytes, a bigint or an integer below 2^53.')
    }
    shape = await table.describe()
    const [value, idValue] = [recordValue(shape, change.next), shape.idValue(id)]
    if (!idValue) return false
    const hasId = sql<SqlBool>`${table.ref('id')} = ${idValue}`
    const [, another] = await table.read(table.records().where(hasId).limit(2))
    if (another) throw new RiffleError('ERR_RIFFLE_UNSAFE_TABLE', 'More than one row has this id.')
    return writer.overwrite({ ...change, id }, async () => (await update(table, value, hasId)) > 0)
  }
  return { swap: (changes) => writer.swap(changes), setRecord }
}

/** A driver may have parsed the value as JSON or as a number. */
function asRawValue(value: unknown): RawValue {
  return typeof value === 'string' || isBytes(value) ? value : JSON.stringify(value)
}

function readBack(table: Table, changes: RowChange[]): Promise<{ position: unknown; rifflehash: unknown }[]> {
  const position = caseOfId(table, changes, (_, index) => rawSql(String(index)))
  const query = table.rows().select([position.as('position'), table.ref('hash').as('rifflehash')])
  return table.read(query.where(hasIdAmong(table, changes)), true)
}

function updateIfUnchanged(table: Table, shape: TableShape, changes: RowChange[]): Promise<number> {
  const hash = table.ref('hash')
  const isUnchanged = caseOfId(table, changes, ({ previous }) =>
    previous === null ? sql`${hash} is null` : table.dialect.holdsExactly(hash, asRawValue(previous)),
  )
  // The `else` gives PostgreSQL the type of the values.
  const value = caseOfId(table, changes, ({ next }) => recordValue(shape, asRawValue(next)), hash)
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

function hasIdAmong(table: Table, changes: RowChange[]): Condition {
  const ids = changes.map(({ idValue }) => idValue)
  return sql`${table.ref('id')} in (${joinSql(ids, ', ')})`
}

function caseOfId(
  table: Table,
  changes: RowChange[],
  resultOf: (change: RowChange, index: number) => Sql,
  otherwise: Sql = sql`null`,
): Sql {
  const branches = changes.map((change, index) => sql`when ${change.idValue} then ${resultOf(change, index)}`)
  return sql`case ${table.ref('id')} ${joinSql(branches, ' ')} else ${otherwise} end`
}

function recordValue(shape: TableShape, record: RawValue): Sql {
  checkWidth(shape, record.length)
  return sql`${shape.isBinary ? Buffer.from(record) : record}`
}
