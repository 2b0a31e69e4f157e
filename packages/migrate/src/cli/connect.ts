import type { EventEmitter } from 'node:events'
import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Dialect, MysqlPool, PostgresPool, SqliteDatabase } from 'kysely'
import { RiffleError } from 'riffle-core'
import { invalidArgument, requireFrom, resolvePackage } from 'riffle-shared'
import { driverCodeOf, isLocked, readFailure } from '../jobs/driver-errors.js'
import type { AnyDatabase } from '../sql/dialect.js'

type KyselyModule = typeof import('kysely')

const POSTGRES_URL = /^postgres(ql)?:\/\//i
const MYSQL_URL = /^(mysql|mariadb):\/\//i
const SQLITE_HEADER = 'SQLite format 3'
/** An app's package.json is no export of accounts. */
const EXPORT_FILE = /\.(csv|tsv|jsonl|ndjson)$|(?<!\bpackage)\.json$/i

const CONNECT_TIMEOUT_MS = 10_000
/** The driver blocks the whole process while it waits, so Ctrl-C is not heard for this long. */
const SQLITE_BUSY_TIMEOUT_MS = 4000

/** What to check after each kind of failure to connect. */
const SUSPECTS: [RegExp, string][] = [
  [/^(28...|ER_\w*ACCESS_DENIED\w*)$/, 'the user and the password'],
  [/^(3D000|ER_BAD_DB_ERROR|ER_NO_DB_ERROR)$/, `the database's name`],
  [/^SQLITE_/, 'the path, and your rights to the file,'],
  [/^E[A-Z_]+$/, 'that the server is running, and the host and port'],
]

export function isServerUrl(url: string): boolean {
  return POSTGRES_URL.test(url) || MYSQL_URL.test(url)
}

/** Prisma's `?schema=`. pg ignores it, and would find a table of the same name in another schema. */
export function schemaInUrl(url: string): string | undefined {
  return (POSTGRES_URL.test(url) && new URLSearchParams(url.split('?')[1]).get('schema')) || undefined
}

/** No message here repeats a server's URL, which can hold a password. `source` says where the URL came from. */
export function connect(url: string, isReadOnly: boolean, source: string = '--url'): AnyDatabase {
  try {
    const [kysely, dialect] = dialectFor(url, isReadOnly, source)
    const db: AnyDatabase = new kysely.Kysely({ dialect })
    const schema = schemaInUrl(url)
    return schema === undefined ? db : db.withSchema(schema)
  } catch (error) {
    throw connectionFailure(error, source)
  }
}

export function connectionFailure(cause: unknown, source: string): RiffleError {
  const failure = readFailure(cause, 'database')
  if (failure === cause || isLocked(failure)) return failure
  const suspect = SUSPECTS.find(([pattern]) => pattern.test(driverCodeOf(cause) ?? ''))?.[1] ?? 'what is'
  return new RiffleError(
    failure.code,
    `${failure.message.replace(/\.?$/, '.')} Check ${suspect} in ${source}.`,
  )
}

function dialectFor(url: string, isReadOnly: boolean, source: string): [KyselyModule, Dialect] {
  if (POSTGRES_URL.test(url)) {
    type Pool = PostgresPool & EventEmitter
    const [kysely, { Pool }] = loadDriver<{ Pool: new (options: object) => Pool }>('pg')
    const pool = new Pool({ connectionString: url, max: 2, connectionTimeoutMillis: CONNECT_TIMEOUT_MS })
    // A connection that drops fails its query and is replaced. Unheard, these events would end the process.
    pool.on('error', () => {})
    pool.on('connect', (client: EventEmitter) => client.on('error', () => {}))
    return [kysely, new kysely.PostgresDialect({ pool })]
  }
  if (MYSQL_URL.test(url)) {
    const [kysely, { createPool }] = loadDriver<{ createPool(options: object): MysqlPool }>('mysql2')
    const pool = createPool({ uri: url, connectionLimit: 2, connectTimeout: CONNECT_TIMEOUT_MS })
    return [kysely, new kysely.MysqlDialect({ pool })]
  }
  const path = sqlitePath(url, source)
  if (EXPORT_FILE.test(path) && !isSqliteFile(path)) {
    throw invalidArgument(
      `${source} names an export file, and not a database. Load the file into a table first. Riffle's manual says which field holds the hash: docs/commands.md#exports-from-providers`,
    )
  }
  const [kysely, Database] =
    loadDriver<new (path: string, options: object) => SqliteDatabase>('better-sqlite3')
  const options = { readonly: isReadOnly, fileMustExist: true, timeout: SQLITE_BUSY_TIMEOUT_MS }
  const database = new Database(path, options)
  // A job reads each page once, so the driver's 16 MiB of cache would only add to its memory.
  database.prepare('pragma cache_size = -1024').run([])
  return [kysely, new kysely.SqliteDialect({ database })]
}

function isSqliteFile(path: string): boolean {
  const start = Buffer.alloc(SQLITE_HEADER.length)
  const file = openSync(path, 'r')
  readSync(file, start)
  closeSync(file)
  return start.toString() === SQLITE_HEADER
}

export function sqlitePath(url: string, source: string): string {
  const given = url.startsWith('file:///') ? fileURLToPath(url) : url.replace(/^(sqlite|file):(\/\/)?/, '')
  // Prisma's URLs can end in settings.
  const path = existsSync(given) ? given : given.replace(/\?.*/s, '')
  if (existsSync(path) && !statSync(path).isDirectory()) return path
  // What holds any of these may be a connection string with a password, and so is not repeated.
  if (/[@=;]|..:/.test(path)) {
    throw invalidArgument(
      `${source} must start with postgres:// or mysql://, or be the path of a SQLite file that exists. For any other database, use --config.`,
    )
  }
  throw invalidArgument(`There is no SQLite file at ${resolve(path)}. Check the path in ${source}.`)
}

/** Kysely and the driver, from the app or from beside this package. Neither is needed with --config. */
function loadDriver<Driver>(driver: string): [KyselyModule, Driver] {
  const origins = [join(process.cwd(), 'index.js'), import.meta.url]
  const [kysely, library] = ['kysely', driver].map((name) => resolvePackage(name, origins))
  if (kysely && library) return [requireFrom(kysely)(kysely), requireFrom(library)(library)]
  const missing = [...(library ? [] : [driver]), ...(kysely ? [] : ['kysely'])].map(installSpec)
  const message = `A package that this database needs is not installed here. Run: npm install ${missing.join(' ')}`
  throw new RiffleError('ERR_RIFFLE_DRIVER_MISSING', message)
}

/** Later versions of these do not support Node 20, and better-sqlite3 13 crashes on it. */
function installSpec(name: string): string {
  const version = { 'better-sqlite3': '@12', kysely: '@0.28' }[name] ?? ''
  return process.versions.node.startsWith('20.') ? name + version : name
}
