import type { SqlBool } from 'kysely'
import { PAGE_ROWS, type ScannedRecord } from '../jobs/job-store.js'
import { sql } from './sql.js'
import { exactId, type IdRow, publicId, type Query, type Table } from './table.js'

/** Every row of a query on the table, a page at a time in the order of the ids. */
export async function* pagesOf<Row extends IdRow>(table: Table, rows: Query<Row>): AsyncGenerator<Row[]> {
  const shape = await table.describe()
  const id = table.ref('id')
  let isAfter = sql<SqlBool>`${id} is not null`
  for (;;) {
    const page = (await table.read(rows.where(isAfter).orderBy(id).limit(PAGE_ROWS))) as Row[]
    yield page
    if (page.length < PAGE_ROWS) return
    isAfter = sql`${id} > ${shape.idValue(exactId(page.at(-1) as Row))}`
  }
}

export async function* scanRecords(table: Table): AsyncGenerator<ScannedRecord[]> {
  for await (const page of pagesOf(table, table.records())) {
    yield page.map((row) => ({
      id: publicId(row),
      exactId: exactId(row),
      record: row.rifflehash,
      salt: row.rifflesalt,
    }))
  }
}

export async function countOutOfScope(table: Table): Promise<number> {
  if (!table.where) return 0
  const hidden = table.db
    .selectFrom(table.name)
    .select(sql`count(*)`.as('total'))
    .where((eb) => sql<SqlBool>`${table.scope(eb)} is not true`)
  return Number((await table.read(hidden))[0]?.total)
}

/** Paging and swapping both rest on this. */
export async function hasUniqueIds(table: Table): Promise<boolean> {
  const id = table.ref('id')
  const isBad = sql<SqlBool>`count(*) > 1 or count(${id}) = 0`
  const query = table.rows().select(sql`1`.as('one')).groupBy(id).having(isBad).limit(1)
  return (await table.read(query)).length === 0
}
