import type { Kysely } from 'kysely'
import type { RawValue } from 'riffle-shared'
import type { RecordColumn } from '../jobs/column-width.js'
import type { Sql } from './sql.js'

/** The migrator checks names against the user's schema once, at its door. Inside, any name goes. */
export type AnyDatabase = Kysely<Record<string, Record<string, unknown>>>

/** Runs a statement with none of the app's plugins. */
export type Ask = <Row>(statement: Sql) => Promise<Row[]>

export interface TableName {
  /** Undefined for a table that the connection finds without a schema. */
  schema: string | undefined
  table: string
}

/** As the database spells them, after plugins such as CamelCasePlugin and withSchema. */
export interface PhysicalNames extends TableName {
  id: string
  login: string
  hash: string
  salt: string | undefined
}

export interface TableShape extends RecordColumn {
  isBinary: boolean
  /** An id as this table compares it exactly. Undefined if no row can have it. */
  idValue(id: unknown): Sql | undefined
}

/** All that differs between databases. */
export interface Dialect {
  name: 'sqlite' | 'postgres' | 'mysql'
  quote(name: string): string
  /** Undefined if the table or its hash column is not there. */
  describe(ask: Ask, names: PhysicalNames): Promise<TableShape | undefined>
  /** Queries for one column, `name`. The first gives no rows if there is no such table. */
  listColumns(name: TableName): Sql
  listTables(): Sql
  /** An integer id past 2^53, in decimal. For other ids the result is not used. */
  idAsText(column: Sql): Sql
  /** The column in a form that compares and groups without regard to its collation. */
  asExact(column: Sql): Sql
  asLowerCase(column: Sql): Sql
  holdsExactly(column: Sql, value: RawValue): Sql
  equalsIgnoringCase(column: Sql, text: string): Sql
  /** Whether this error of a lookup says only that the column cannot hold such a login. */
  isForeignLogin(code: unknown, login: string): boolean
  /** Whether CHAR columns come back padded with spaces. */
  padsText: boolean
}

export function isAscii(text: string): boolean {
  return Buffer.byteLength(text) === text.length
}

export function doubleQuote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`
}

export function quoteTable({ schema, table }: TableName, quote: (name: string) => string): string {
  return schema === undefined ? quote(table) : `${quote(schema)}.${quote(table)}`
}

/** What stands for the ALTER TABLE of a view, which has none. */
export function viewAdvice(table: string, width: number): string {
  return `-- ${table} is a view. Make the column behind it hold ${width} characters, then make the view anew.`
}
