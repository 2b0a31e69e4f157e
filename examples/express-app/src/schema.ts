import { type Generated, type Kysely, type Migration, Migrator, type RawBuilder, sql } from 'kysely'

export interface Schema {
  users: {
    id: string
    email: string
    password_hash: string
    /** Only for accounts imported with PBKDF2 in two columns. */
    password_salt: string | null
    /** What the last upgrade replaced, for the account page. */
    previous_scheme: string | null
    is_admin: Generated<number>
    /** A session or a link is good while it holds this number. Only a password change moves it. */
    session_version: Generated<number>
  }
  sessions: { id: string; data: string; expires_at: number }
  /** `session_version` is the account's when the link was mailed, and null if there was no account. */
  links: { token_hash: string; email: string; session_version: number | null; expires_at: number }
}

// MySQL's default collation would take "böb" for a duplicate of "bob".
const emailType = (isMysql: boolean): RawBuilder<unknown> =>
  isMysql ? sql`varchar(254) collate utf8mb4_bin` : sql`varchar(254)`

// Databases in use have run these. Add new ones, and never edit an old one.
const migrationsFor = (isMysql: boolean): Record<string, Migration> => ({
  '001-users-and-sessions': {
    async up({ schema }) {
      await schema
        .createTable('users')
        .addColumn('id', 'varchar(36)', (column) => column.primaryKey().notNull())
        .addColumn('email', emailType(isMysql), (column) => column.notNull().unique())
        .addColumn('password_hash', 'varchar(255)', (column) => column.notNull())
        .addColumn('password_salt', 'varchar(255)')
        .addColumn('previous_scheme', 'varchar(32)')
        .addColumn('is_admin', 'integer', (column) => column.notNull().defaultTo(0))
        .addColumn('session_version', 'integer', (column) => column.notNull().defaultTo(0))
        .execute()
      await schema
        .createTable('sessions')
        .addColumn('id', 'varchar(64)', (column) => column.primaryKey().notNull())
        .addColumn('data', 'text', (column) => column.notNull())
        .addColumn('expires_at', 'bigint', (column) => column.notNull())
        .execute()
      await schema.createIndex('sessions_by_expiry').on('sessions').column('expires_at').execute()
      // The layout that rate-limiter-flexible expects.
      await schema
        .createTable('rate_limits')
        .addColumn('key', 'varchar(255)', (column) => column.primaryKey().notNull())
        .addColumn('points', 'integer', (column) => column.notNull().defaultTo(0))
        .addColumn('expire', 'bigint')
        .execute()
    },
  },
  '002-links': {
    async up({ schema }) {
      await schema
        .createTable('links')
        .addColumn('token_hash', 'varchar(64)', (column) => column.primaryKey().notNull())
        .addColumn('email', emailType(isMysql), (column) => column.notNull())
        .addColumn('session_version', 'integer')
        .addColumn('expires_at', 'bigint', (column) => column.notNull())
        .execute()
    },
  },
})

export async function migrateSchema(db: Kysely<Schema>, isMysql: boolean): Promise<void> {
  const { error } = await new Migrator({
    db,
    provider: { getMigrations: async () => migrationsFor(isMysql) },
  }).migrateToLatest()
  if (error) throw error
}

export async function deleteExpiredRows(db: Kysely<Schema>): Promise<void> {
  for (const table of ['sessions', 'links'] as const) {
    await db.deleteFrom(table).where('expires_at', '<', Date.now()).execute()
  }
}
