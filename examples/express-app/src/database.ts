import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import Sqlite from 'better-sqlite3'
import { type Dialect, Kysely, MysqlDialect, type MysqlPool, SqliteDialect } from 'kysely'
import { createPool } from 'mysql2'
import type { Limiter } from 'passport-riffle'
import pg from 'pg'
import { RateLimiterMemory, RateLimiterMySQL, RateLimiterPostgres } from 'rate-limiter-flexible'
import { log } from './log.js'
import { PooledPostgresDialect, withoutStatementNames } from './pooled-postgres.js'
import type { Schema } from './schema.js'

export interface Database {
  db: Kysely<Schema>
  isMysql: boolean
  /** On a database server the counts live there, so that every instance shares them. */
  createLimiter(limit: { points: number; duration: number; keyPrefix?: string }): Limiter
}

const LIMITER_TABLE = { tableName: 'rate_limits', tableCreated: true, storeType: 'pool' }

export function openDatabase(url: string): Database {
  const open = (dialect: Dialect): Kysely<Schema> => new Kysely({ dialect })
  if (/^postgres(ql)?:\/\//i.test(url)) {
    const pool = new pg.Pool({ connectionString: url, connectionTimeoutMillis: 10_000 })
    // A connection that drops fails its query. Unheard, its error event would also end the process.
    pool.on('connect', (client) => client.on('error', () => {}))
    pool.on('error', (error) => log.warn({ err: error }, 'an idle database connection dropped'))
    const storeClient = withoutStatementNames(pool)
    return {
      db: open(new PooledPostgresDialect({ pool })),
      isMysql: false,
      createLimiter: (limit) => new RateLimiterPostgres({ ...limit, ...LIMITER_TABLE, storeClient }),
    }
  }
  if (/^(mysql|mariadb):\/\//i.test(url)) {
    const pool = createPool(url)
    const dbName = decodeURIComponent(new URL(url).pathname.slice(1))
    return {
      db: open(new MysqlDialect({ pool: pool as unknown as MysqlPool })),
      isMysql: true,
      createLimiter: (limit) =>
        new RateLimiterMySQL({ ...limit, ...LIMITER_TABLE, dbName, storeClient: pool }),
    }
  }
  const given = url.startsWith('file:///') ? fileURLToPath(url) : url.replace(/^(sqlite|file):(\/\/)?/, '')
  // Prisma's URLs can end in settings.
  const path = existsSync(given) ? given : given.replace(/\?.*/s, '')
  if (path === '' || path.includes('://')) {
    throw new Error('DATABASE_URL must be postgres://, mysql://, mariadb:// or the path of a SQLite file.')
  }
  const database = new Sqlite(path)
  database.pragma('journal_mode = WAL')
  return {
    db: open(new SqliteDialect({ database })),
    isMysql: false,
    createLimiter: (limit) => new RateLimiterMemory(limit),
  }
}

export function isDuplicateKey(error: unknown): boolean {
  const codes = ['SQLITE_CONSTRAINT_UNIQUE', 'SQLITE_CONSTRAINT_PRIMARYKEY', '23505', 'ER_DUP_ENTRY']
  return codes.includes((error as { code: string }).code)
}
