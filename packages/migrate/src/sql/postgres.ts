import { type Dialect, doubleQuote, quoteTable } from './dialect.js'
import { describeHashColumn } from './postgres-column.js'
import { sql } from './sql.js'

/** Not a value of the column's type, out of its range, a NUL, and not in the database's encoding. */
const FOREIGN_VALUE_CODES: unknown[] = ['22P02', '22003', '22021', '22P05']

export const postgres: Dialect = {
  name: 'postgres',
  quote: doubleQuote,
  async describe(ask, names) {
    const column = await describeHashColumn(ask, names)
    return column && { ...column, idValue: (id) => sql`${typeof id === 'bigint' ? String(id) : id}` }
  },
  listColumns: (names) => sql`
    select cast(attname as text) as name from pg_attribute
    where attrelid = to_regclass(${quoteTable(names, doubleQuote)}) and attnum > 0 and not attisdropped
    order by attnum`,
  listTables: () => sql`
    select concat(nullif(table_schema, current_schema()) || '.', table_name) as name
    from information_schema.tables where table_schema not in ('pg_catalog', 'information_schema')
    order by table_schema <> current_schema(), name`,
  idAsText: (column) => sql`cast(${column} as text)`,
  asExact: (column) => sql`cast(${column} as text) collate "C"`,
  asLowerCase: (column) => sql`lower(cast(${column} as text))`,
  holdsExactly: (column, value) =>
    typeof value === 'string'
      ? // The cast makes citext compare with case. It also drops a CHAR column's padding.
        sql`(${column} = ${value} and rtrim(cast(${column} as text)) collate "C" = rtrim(${value}))`
      : sql`${column} = ${value}`,
  equalsIgnoringCase: (column, text) => sql`lower(${column}) = lower(${text})`,
  isForeignLogin: (code) => FOREIGN_VALUE_CODES.includes(code),
  padsText: true,
}
