import { type Dialect, doubleQuote, isAscii } from './dialect.js'
import { narrowestOf, parseLengthCheck } from './length-check.js'
import { rawSql, sql } from './sql.js'

const MAX_SAFE = rawSql(String(Number.MAX_SAFE_INTEGER))
const MAX_NESTING = 8
const bracketed = (depth: number): string => `\\((?:[^()]${depth > 1 ? `|${bracketed(depth - 1)}` : ''})*\\)`
const CHECKS = new RegExp(`\\bcheck\\s*${bracketed(MAX_NESTING)}`, 'gi')

export const sqlite: Dialect = {
  name: 'sqlite',
  quote: doubleQuote,
  async describe(ask, { schema, table, hash }) {
    const catalog = rawSql(`${doubleQuote(schema ?? 'main')}.sqlite_master`)
    const [column] = await ask<{ type: string; definition: string | null }>(sql`
      select type, (select sql from ${catalog} where name = ${table} collate nocase) as definition
      from pragma_table_xinfo(${table}, ${schema ?? null}) where name = ${hash} collate nocase
    `)
    if (!column) return undefined
    const checks = (column.definition?.match(CHECKS) ?? []).flatMap(
      (check) => parseLengthCheck(check, hash) ?? [],
    )
    return {
      // SQLite ignores the length in a type such as VARCHAR(60).
      width: narrowestOf(Number.POSITIVE_INFINITY, checks),
      isBinary: /blob/i.test(column.type),
      widenTo: (width) =>
        `-- SQLite cannot alter a CHECK. Make the table anew with ${checks.map((check) => check.widenTo(width)).join(', ')}.`,
      // Integers are written out. The driver binds a number as a float, which a text column would compare as
      // "5.0", and Knex loses the database's error when a bigint is bound.
      idValue: (id) =>
        typeof id === 'bigint' || Number.isInteger(id) ? rawSql(String(BigInt(id as number))) : sql`${id}`,
    }
  },
  listColumns: ({ schema, table }) => sql`select name from pragma_table_xinfo(${table}, ${schema ?? null})`,
  listTables: () =>
    sql`select name from sqlite_master where type in ('table', 'view') and name not like 'sqlite%' order by name`,
  // libsql aborts the process on text that is not UTF-8, so a BLOB must never be cast.
  idAsText: (column) =>
    sql`case when typeof(${column}) = 'integer' and ${column} not between -${MAX_SAFE} and ${MAX_SAFE} then cast(${column} as text) end`,
  asExact: (column) => sql`${column} collate binary`,
  asLowerCase: (column) => sql`lower(cast(${column} as text))`,
  holdsExactly: (column, value) => sql`${column} collate binary = ${value}`,
  // lower() knows only ASCII here.
  equalsIgnoringCase: (column, text) =>
    isAscii(text)
      ? sql`lower(${column}) = lower(${text})`
      : sql`${column} glob ${Array.from(text, anyCase).join('')}`,
  isForeignLogin: () => false,
  padsText: false,
}

function anyCase(character: string): string {
  const cases = new Set([character, character.toLowerCase(), character.toUpperCase()])
  return cases.size > 1 || '*?['.includes(character) ? `[${[...cases].join('')}]` : character
}
