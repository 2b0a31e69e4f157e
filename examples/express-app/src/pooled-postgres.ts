// PgBouncer in transaction mode may run each transaction on another server connection. These two parts
// keep nothing on a connection between transactions. They work without PgBouncer too.
import { type Kysely, PostgresAdapter, PostgresDialect, sql } from 'kysely'
import type { Pool, QueryConfig, QueryResult } from 'pg'

/** The number that Kysely uses, so that instances of an older version wait for this lock too. */
const MIGRATION_LOCK = 3853314791062309107n

/** Kysely's own lock belongs to a connection. If the unlock ran on another, the next start would hang. */
class TransactionLockAdapter extends PostgresAdapter {
  override async acquireMigrationLock(db: Kysely<unknown>): Promise<void> {
    // Kysely begins its transaction next, which joins this transaction. Its commit or rollback frees the lock.
    await sql`begin`.execute(db)
    await sql`select pg_advisory_xact_lock(${sql.lit(MIGRATION_LOCK)})`.execute(db)
  }

  override async releaseMigrationLock(): Promise<void> {}
}

export class PooledPostgresDialect extends PostgresDialect {
  override createAdapter(): PostgresAdapter {
    return new TransactionLockAdapter()
  }
}

/** For rate-limiter-flexible, which gives its statements names. A name is known to one connection only. */
export function withoutStatementNames(pool: Pool): { query(statement: QueryConfig): Promise<QueryResult> } {
  return { query: ({ text, values }) => pool.query(text, values) }
}
