import type {
  AliasedExpression,
  ColumnNode,
  Compilable,
  Expression,
  ExpressionBuilder,
  ReferenceNode,
  SelectQueryBuilder,
  SelectQueryNode,
  SqlBool,
  TableNode,
} from 'kysely'
import { RiffleError } from 'riffle-core'
import type { RawValue } from 'riffle-shared'
import { isMissingName, readFailure } from '../jobs/driver-errors.js'
import { Connection } from './connection.js'
import type { AnyDatabase, Dialect, PhysicalNames, TableShape } from './dialect.js'
import { type Sql, sql } from './sql.js'
import { findWrongName, type WrongName } from './wrong-name.js'

type AnySchema = Record<string, Record<string, unknown>>
export type Scope = (eb: ExpressionBuilder<AnySchema, string>) => Expression<SqlBool>
export type Query<Row> = SelectQueryBuilder<AnySchema, string, Row>

export interface Columns {
  id: string
  login: string
  hash: string
  salt?: string | undefined
}

export interface IdRow {
  riffleid: unknown
  riffleidtext: unknown
}

export interface RecordRow extends IdRow {
  rifflehash: RawValue | null
  rifflesalt?: RawValue | null
}

/** The user's table: its names, its dialect and the rows that are in scope. */
export class Table {
  readonly connection: Connection

  constructor(
    readonly db: AnyDatabase,
    readonly dialect: Dialect,
    readonly name: string,
    readonly columns: Columns,
    readonly where: Scope | undefined,
  ) {
    this.connection = new Connection(db, dialect)
  }

  /** With the table's name, or libsql would take a column that does not exist for a string. */
  ref(column: keyof Columns): Sql {
    return sql`${this.db.dynamic.ref(`${this.name}.${this.columns[column]}`)}`
  }

  /** In brackets, so that an OR in it cannot widen the query. */
  readonly scope: Scope = (eb) => (this.where ? sql`(${this.where(eb)})` : sql`1 = 1`)

  rows(): Query<object> {
    return this.db.selectFrom(this.name).where(this.scope)
  }

  /** Some drivers round integers past 2^53, so the id also comes as text. */
  idColumns(): AliasedExpression<unknown, keyof IdRow>[] {
    return [this.ref('id').as('riffleid'), this.dialect.idAsText(this.ref('id')).as('riffleidtext')]
  }

  records(rows: Query<object> = this.rows()): Query<RecordRow> {
    const salt = this.columns.salt === undefined ? [] : [this.ref('salt').as('rifflesalt')]
    return rows.select([...this.idColumns(), this.ref('hash').as('rifflehash'), ...salt]).$castTo<RecordRow>()
  }

  read<Row>(query: Compilable<Row>, fromPrimary?: boolean): Promise<Row[]> {
    return this.orFail(() => this.connection.select(query, fromPrimary))
  }

  /** Turns a driver's error into one of ours, which for a wrong name lists the right ones. */
  async orFail<Result>(read: () => Promise<Result>): Promise<Result> {
    try {
      return await read()
    } catch (cause) {
      throw (isMissingName(cause) && (await this.#wrongNameError())) || readFailure(cause, 'table')
    }
  }

  /** Never cached: a column can be altered while the app runs. */
  async describe(): Promise<TableShape> {
    const shape = await this.orFail(() => this.dialect.describe(this.connection.ask, this.physicalNames()))
    if (shape) return shape
    const message = `The table "${this.name}" or its column "${this.columns.hash}" does not exist.`
    throw (await this.#wrongNameError()) ?? new RiffleError('ERR_RIFFLE_STORE_FAILED', message)
  }

  findWrongName(): Promise<WrongName | undefined> {
    return findWrongName(this.connection.ask, this.dialect, this.physicalNames())
  }

  physicalNames(): PhysicalNames {
    const { id: idColumn, login: loginColumn, hash: hashColumn, salt: saltColumn } = this.columns
    const columns = [idColumn, loginColumn, hashColumn, ...(saltColumn === undefined ? [] : [saltColumn])]
    const { query } = this.db.selectFrom(this.name).select(columns).compile()
    const { from, selections = [] } = query as SelectQueryNode
    const { table } = (from?.froms ?? [])[0] as TableNode
    const [id = '', login = '', hash = '', salt] = selections.map(
      ({ selection }) => ((selection as ReferenceNode).column as ColumnNode).column.name,
    )
    return { schema: table.schema?.name, table: table.identifier.name, id, login, hash, salt }
  }

  async #wrongNameError(): Promise<RiffleError | undefined> {
    const wrong = await this.findWrongName().catch(() => undefined)
    if (!wrong) return undefined
    const option = wrong.setting === 'table' ? 'table' : `columns.${wrong.setting}`
    return new RiffleError('ERR_RIFFLE_STORE_FAILED', `${wrong.message} Set ${option} in createMigrator.`)
  }
}

/** The id as the driver gave it, or as a bigint where that was rounded. */
export function exactId({ riffleid, riffleidtext }: IdRow): unknown {
  const wasRounded = typeof riffleid === 'number' && !Number.isSafeInteger(riffleid)
  return wasRounded && /^-?\d+$/.test(String(riffleidtext)) ? BigInt(String(riffleidtext)) : riffleid
}

/** The id as users get it. A rounded one becomes decimal text, which JSON and sessions can keep. */
export function publicId(row: IdRow): unknown {
  const id = exactId(row)
  return id === row.riffleid ? id : String(id)
}
