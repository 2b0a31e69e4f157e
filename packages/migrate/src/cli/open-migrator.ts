import { setTimeout as sleep } from 'node:timers/promises'
import { type Account, createHasher, RiffleError } from 'riffle-core'
import { hasherOptionsFromEnvironment } from 'riffle-core/internal'
import { invalidArgument, parseInteger, type RawValue } from 'riffle-shared'
import { createMigrator } from '../create-migrator.js'
import { contextOf, type JobContext } from '../jobs/context.js'
import type { JobStore } from '../jobs/job-store.js'
import type { AnyDatabase } from '../sql/dialect.js'
import type { Table } from '../sql/table.js'
import { openTable } from '../sql/table-store.js'
import type { Migrator } from '../types.js'
import { flagName, type SourceFlags, URL_FLAGS } from './command-line.js'
import { connect, connectionFailure, schemaInUrl } from './connect.js'
import { envFileHint, loadEnvFile } from './env-file.js'
import { loadConfig } from './load-config.js'

interface Needs {
  writes: boolean
  peppers?: boolean
}

export interface DatabaseUrl {
  url: string
  /** Where the URL came from, for messages. */
  source: string
}

/** A connection whose statement still waits on a lock never closes. */
const CLOSE_MS = 1000

/** Runs a task on the migrator that the flags name. */
export async function withMigrator<Result>(
  flags: SourceFlags,
  needs: Needs,
  task: (migrator: Migrator) => Promise<Result>,
): Promise<Result> {
  if (flags.envFile !== undefined) loadEnvFile(flags.envFile)
  const hint = envFileHint(flags)
  if (flags.config !== undefined) {
    const clash = URL_FLAGS.find((flag) => flags[flag] !== undefined)
    if (clash)
      throw invalidArgument(`${flagName(clash)} does not go with --config, whose module sets that itself.`)
    const migrator = await loadConfig(flags.config, hint)
    await checkSchemaOfModule(migrator)
    return task(migrator)
  }

  const database = databaseUrlOf(flags, ', or a module with --config')
  const fromEnvironment = hasherOptionsFromEnvironment(flags.kernel, import.meta.url)
  if (needs.peppers && !fromEnvironment.peppers?.some(Boolean)) {
    throw invalidArgument(
      `There is no key to rotate with. Set RIFFLE_PEPPERS to your keys, the new one first and commas between them, or use --config.${hint}`,
    )
  }
  // The default limits stay: a record that they refuse would be refused by an app with default limits too.
  const hasher = createHasher({
    ...fromEnvironment,
    threads: parseInteger(flags.threads, '--threads', 1, 1024),
  })
  return withDatabase(database, needs, async (db) => {
    const { table = 'users', idColumn = 'id', loginColumn = 'email', hashColumn = 'password_hash' } = flags
    const columns = { id: idColumn, login: loginColumn, hash: hashColumn, salt: flags.saltColumn }
    await checkNames(() => openTable({ db, table, columns }), database.source)
    return task(createMigrator({ db, table, columns, hasher }))
  })
}

export function databaseUrlOf(flags: SourceFlags, alternative: string = ''): DatabaseUrl {
  const url = flags.url ?? process.env.DATABASE_URL
  if (url) return { url, source: flags.url === undefined ? 'DATABASE_URL' : '--url' }
  throw invalidArgument(`Name the database with --url or DATABASE_URL${alternative}.${envFileHint(flags)}`)
}

export async function withDatabase<Result>(
  { url, source }: DatabaseUrl,
  needs: Needs,
  task: (db: AnyDatabase) => Promise<Result>,
): Promise<Result> {
  const db = connect(url, !needs.writes, source)
  try {
    return await task(db)
  } finally {
    await Promise.race([db.destroy(), sleep(CLOSE_MS)])
  }
}

/** A module that hands Prisma's URL to pg loses its `?schema=`, and reaches another table than the app does. */
async function checkSchemaOfModule(migrator: Migrator): Promise<void> {
  const url = process.env.DATABASE_URL ?? ''
  const wanted = schemaInUrl(url)
  const store = contextOf(migrator)?.store
  if (wanted === undefined || !store?.usesDefaultSchema()) return
  const { location } = await store.locate()
  const isSameDatabase = url.split('?')[0]?.endsWith(`/${encodeURIComponent(location?.database ?? '')}`)
  if (location?.dialect !== 'postgres' || !isSameDatabase || !location.schema || location.schema === wanted)
    return
  throw invalidArgument(
    `DATABASE_URL names the schema "${wanted}", but the --config module reaches the table in "${location.schema}", because pg ignores "?schema=". Name the schema that you mean in the module's table option, as in schema.table.`,
  )
}

export function contextOrFail(migrator: object): JobContext {
  const context = contextOf(migrator)
  if (context) return context
  throw invalidArgument('The --config module must export what createMigrator returns, not a copy of it.')
}

/** The one account of this login, which must have a password. */
export async function findAccount(
  store: JobStore,
  login: string,
): Promise<Account<unknown, unknown> & { record: RawValue }> {
  const [account, another] = await store.findAccounts(login, undefined)
  const name = JSON.stringify(login)
  if (!account) {
    throw new RiffleError(
      'ERR_RIFFLE_ACCOUNT_NOT_FOUND',
      `No row has the login ${name}. Check its spelling and case.`,
    )
  }
  if (another) throw invalidArgument(`Several rows have the login ${name}. Use another account.`)
  if (!account.record) throw invalidArgument(`${name} has no password. Use another account.`)
  return { ...account, record: account.record }
}

/** Comes before any prompt, and speaks of flags where the library would speak of options. */
export async function checkNames(open: () => Table, source: string): Promise<void> {
  let table: Table
  try {
    table = open()
  } catch (error) {
    throw invalidArgument(
      (error as Error).message.replace(/^table\b/, '--table').replace(/^columns\.(\w+)/, '--$1-column'),
    )
  }
  const wrong = await table.findWrongName().catch((error) => {
    throw connectionFailure(error, source)
  })
  if (!wrong) return
  const next = wrong.setting === 'table' ? `--table, or check ${source}` : `--${wrong.setting}-column`
  throw new RiffleError('ERR_RIFFLE_STORE_FAILED', `${wrong.message} Name the right one with ${next}.`)
}
