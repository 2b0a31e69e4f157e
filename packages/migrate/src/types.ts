import type { Expression, ExpressionBuilder, Kysely, Selectable, SqlBool } from 'kysely'
import type { Authenticator, CallOptions, LoginOptions } from 'riffle-core'
import type { AuditReport } from './jobs/audit.js'
import type { LoginDifference, MigratorStore } from './jobs/job-store.js'
import type { JobOptions } from './jobs/rewrite.js'
import type { RotationReport } from './jobs/rotate-pepper.js'
import type { WrapOptions, WrapReport } from './jobs/wrap.js'

export type ColumnOf<DB, TableName extends keyof DB> = keyof DB[TableName] & string
export type IdOf<Row, IdColumn> = Selectable<Row>[IdColumn & keyof Selectable<Row>]
export type UserOf<Row, SecretColumn extends string> = Omit<Selectable<Row>, SecretColumn>

export interface Matching {
  /** Applied to the typed login before it is looked up, such as trimming and lower-casing. */
  normalizeLogin?: ((login: string) => string) | undefined
  /** Match without regard to case. Index the lower-cased login, unless it is a MySQL column that ignores case. */
  caseInsensitive?: boolean | undefined
  /**
   * What the login column's own `=` ignores, so that logins match as they did in the app's old query. The audit
   * gives the value. It makes no column ignore anything, and uses the column's ordinary index.
   */
  columnIgnores?: readonly LoginDifference[] | undefined
}

export interface MigratorOptions<
  DB,
  TableName extends keyof DB & string,
  IdColumn extends ColumnOf<DB, TableName> = ColumnOf<DB, TableName>,
  HashColumn extends ColumnOf<DB, TableName> = ColumnOf<DB, TableName>,
  SaltColumn extends ColumnOf<DB, TableName> = never,
> extends LoginOptions<IdOf<DB[TableName], IdColumn>>,
    Matching {
  /** The app's own Kysely instance. */
  db: Kysely<DB>
  /** Which database `db` speaks to. Default: told from its adapter. */
  dialect?: 'sqlite' | 'postgres' | 'mysql' | undefined
  table: TableName
  columns: { id: IdColumn; login: ColumnOf<DB, TableName>; hash: HashColumn; salt?: SaltColumn | undefined }
  /** Narrows logins, password changes and jobs alike, such as to one tenant or to rows not deleted. */
  where?: ((eb: ExpressionBuilder<DB, TableName>) => Expression<SqlBool>) | undefined
}

export interface StoreMigratorOptions<User, Id> extends LoginOptions<Id> {
  store: MigratorStore<User, Id>
}

export interface Migrator<User = unknown, Id = unknown> extends Authenticator<User, Id> {
  /** Counts the table's records and checks it. It only reads. */
  audit(options?: CallOptions): Promise<AuditReport<Id>>
  /** Replaces each legacy record by RiffleScrambler over its digest. It cannot be undone. */
  wrap(options?: WrapOptions): Promise<WrapReport<Id>>
  /** Moves every plain and wrapped record to the current pepper. */
  rotatePepper(options?: JobOptions): Promise<RotationReport<Id>>
}
