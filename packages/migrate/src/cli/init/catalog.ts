// What init reads from a database whose tables it does not know yet. Every name is quoted, and nothing is written.
import { RawStoredValue } from 'riffle-shared'
import { chooseDialect } from '../../sql/choose-dialect.js'
import { Connection } from '../../sql/connection.js'
import { type AnyDatabase, type Dialect, quoteTable, type TableName } from '../../sql/dialect.js'
import { rawSql, type Sql, sql } from '../../sql/sql.js'

const SAMPLE_ROWS = 100

const PRIMARY_KEYS: Record<Dialect['name'], (name: TableName, quoted: string) => Sql> = {
  sqlite: ({ schema = null, table }) =>
    sql`select name from pragma_table_info(${table}, ${schema}) where pk > 0`,
  postgres: (_name, quoted) => sql`
    select cast(attname as text) as name from pg_index
    join pg_attribute on attrelid = indrelid and attnum = any(indkey)
    where indrelid = to_regclass(${quoted}) and indisprimary`,
  mysql: ({ schema = null, table }) => sql`
    select column_name as name from information_schema.columns
    where table_schema = coalesce(${schema}, database()) and table_name = ${table} and column_key = 'PRI'`,
}

export class Catalog {
  readonly dialect: Dialect
  readonly #connection: Connection

  /** With `urlSchema`, only that schema is searched, and it stands for a schema that a name leaves out. */
  constructor(
    db: AnyDatabase,
    private readonly urlSchema: string | undefined,
  ) {
    this.dialect = chooseDialect(db, undefined)
    this.#connection = new Connection(db, this.dialect)
  }

  async tables(): Promise<TableName[]> {
    if (this.dialect.name !== 'postgres') {
      return (await this.#names(this.dialect.listTables())).map((table) => ({ schema: undefined, table }))
    }
    const rows = await this.#connection.ask<{ schema: string; name: string; current: string | null }>(sql`
      select cast(table_schema as text) as schema, cast(table_name as text) as name,
        cast(current_schema() as text) as current
      from information_schema.tables where table_schema not in ('pg_catalog', 'information_schema') order by 1, 2`)
    return rows
      .filter(({ schema }) => this.urlSchema === undefined || schema === this.urlSchema)
      .map(({ schema, name, current }) => ({
        schema: schema === (this.urlSchema ?? current) ? undefined : schema,
        table: name,
      }))
  }

  columns(name: TableName): Promise<string[]> {
    return this.#names(this.dialect.listColumns(this.#inSchema(name)))
  }

  primaryKey(name: TableName): Promise<string[]> {
    return this.#names(PRIMARY_KEYS[this.dialect.name](this.#inSchema(name), this.#quote(name)))
  }

  /** Some of a column's values, without NULLs and empty values. */
  async sample(name: TableName, column: string): Promise<RawStoredValue[]> {
    const quoted = this.dialect.quote(column)
    const rows = await this.#connection.ask<{ rifflevalue: unknown }>(
      rawSql(
        `select ${quoted} as rifflevalue from ${this.#quote(name)} where ${quoted} is not null limit ${SAMPLE_ROWS}`,
      ),
    )
    return rows.map(({ rifflevalue }) => new RawStoredValue(rifflevalue)).filter(({ text }) => text !== '')
  }

  async holds(name: TableName, column: string, value: string): Promise<boolean> {
    const isEqual = this.dialect.equalsIgnoringCase(rawSql(this.dialect.quote(column)), value)
    const query = sql`select 1 as one from ${rawSql(this.#quote(name))} where ${isEqual} limit 1`
    // A column of another type, such as a number, refuses the comparison.
    return (await this.#connection.ask(query).catch(() => [])).length > 0
  }

  #inSchema({ schema = this.urlSchema, table }: TableName): TableName {
    return { schema, table }
  }

  #quote(name: TableName): string {
    return quoteTable(this.#inSchema(name), this.dialect.quote)
  }

  async #names(query: Sql): Promise<string[]> {
    return (await this.#connection.ask<{ name: unknown }>(query)).map(({ name }) => String(name))
  }
}

export function fullName({ schema, table }: TableName): string {
  return schema === undefined ? table : `${schema}.${table}`
}
