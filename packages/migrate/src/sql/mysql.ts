import { isBytes } from 'riffle-shared'
import { type Ask, type Dialect, isAscii, quoteTable } from './dialect.js'
import { backQuote, describeHashColumn, type ListedColumn } from './mysql-column.js'
import { rawSql, type Sql, sql } from './sql.js'

const asBytes = (column: Sql): Sql => sql`cast(convert(${column} using utf8mb4) as binary)`

/** Text with characters that the column's character set lacks. */
const FOREIGN_TEXT_CODES: unknown[] = ['ER_CANT_AGGREGATE_2COLLATIONS', 'ER_IMPOSSIBLE_STRING_CONVERSION']

export const mysql: Dialect = {
  name: 'mysql',
  quote: backQuote,
  async describe(ask, names) {
    const table = quoteTable(names, backQuote)
    const columns = (await show(ask, `full columns from ${table}`)).map(
      ([name = '', type = '', collation = '']): ListedColumn => ({ name, type, collation }),
    )
    const [id, hash] = [names.id, names.hash].map((wanted) =>
      columns.find(({ name }) => name.toLowerCase() === wanted.toLowerCase()),
    )
    if (!id || !hash) return undefined
    // A user with rights on single columns, or on a view, may not see the definition.
    const [created] = await show(ask, `create table ${table}`).catch(() => [])
    const hasNumericIds = /^((tiny|small|medium|big)?int|decimal|double|float)\b/.test(id.type)
    return {
      ...describeHashColumn(table, hash, created?.[1] ?? ''),
      // MySQL compares a number with text as floats: "7abc" equals 7, and neighbours past 2^53 are equal.
      idValue(value) {
        if (!hasNumericIds) return sql`${isBytes(value) ? Buffer.from(value) : String(value)}`
        return /^-?\d+(\.\d+)?$/.test(String(value)) ? rawSql(String(value)) : undefined
      },
    }
  },
  listColumns: ({ schema, table }) => sql`
    select column_name as name from information_schema.columns
    where table_schema = coalesce(${schema ?? null}, database()) and table_name = ${table}
    order by ordinal_position`,
  listTables: () =>
    sql`select table_name as name from information_schema.tables where table_schema = database() order by 1`,
  idAsText: (column) => sql`cast(${column} as char)`,
  asExact: (column) => sql`cast(${column} as binary)`,
  // lower() leaves a binary column as it is.
  asLowerCase: (column) => sql`lower(cast(${column} as char))`,
  holdsExactly: (column, value) =>
    sql`${isBytes(value) ? sql`cast(${column} as binary)` : asBytes(column)} = ${Buffer.from(value)}`,
  equalsIgnoringCase: (column, text) => sql`${mysql.asLowerCase(column)} = lower(${text})`,
  isForeignLogin: (code, login) => FOREIGN_TEXT_CODES.includes(code) && !isAscii(login),
  padsText: false,
}

/** By position, since SHOW takes no aliases and a bridge may respell its headings. */
async function show(ask: Ask, what: string): Promise<string[][]> {
  const rows = await ask<object>(rawSql(`show ${what}`))
  return rows.map((row) => Object.values(row).map(String))
}
