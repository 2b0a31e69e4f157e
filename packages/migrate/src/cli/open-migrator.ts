import { setTimeout as sleep } from 'node:timers/promises'
import { createHasher, RiffleError } from 'riffle-core'
import { hasherOptionsFromEnvironment } from 'riffle-core/internal'
import { invalidArgument, parseInteger, type RawValue, traitsOf } from 'riffle-shared'
import { createMigrator } from '../create-migrator.js'
import { contextOf } from '../jobs/context.js'
import type { Table } from '../sql/table.js'
import { openTable } from '../sql/table-store.js'
import type { Migrator } from '../types.js'
import { connect, connectionFailure } from './connect.js'
import { envFileHint, loadEnvFile } from './env-file.js'
import { loadConfig } from './load-config.js'

const TABLE_FLAGS = ['url', 'table', 'idColumn', 'loginColumn', 'hashColumn', 'saltColumn'] as const
const URL_FLAGS = [...TABLE_FLAGS, 'kernel', 'threads'] as const

export type SourceFlags = Partial<Record<(typeof URL_FLAGS)[number] | 'config' | 'envFile', string>>

export interface Needs {
  writes: boolean
  peppers?: boolean
}

export interface FoundRecord {
  record: RawValue | undefined
  salt: RawValue | undefined
  /** The id of a scheme that the migrator lists, beyond the defaults, under which this password is right. */
  listedSchemeFor?(password: string): Promise<string | undefined>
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
    const clash = URL_FLAGS.find((flag) => flags[flag] !== undefined)?.replace('Column', '-column')
    if (clash) throw invalidArgument(`--${clash} does not go with --config, whose module sets that itself.`)
    return task(await loadConfig(flags.config, hint))
  }

  const url = flags.url ?? process.env.DATABASE_URL
  if (!url) {
    throw invalidArgument(`Name the database with --url or DATABASE_URL, or a module with --config.${hint}`)
  }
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
  const source = flags.url === undefined ? 'DATABASE_URL' : '--url'
  const db = connect(url, !needs.writes, source)
  try {
    const { table = 'users', idColumn = 'id', loginColumn = 'email', hashColumn = 'password_hash' } = flags
    const columns = { id: idColumn, login: loginColumn, hash: hashColumn, salt: flags.saltColumn }
    await checkNames(() => openTable({ db, table, columns }), source)
    return await task(createMigrator({ db, table, columns, hasher }))
  } finally {
    await Promise.race([db.destroy(), sleep(CLOSE_MS)])
  }
}

/** What one account's row holds, for a command that reads no other. */
export function findRecord(flags: SourceFlags, login: string): Promise<FoundRecord> {
  return withMigrator(flags, { writes: false }, async (migrator) => {
    const context = contextOf(migrator)
    if (!context)
      throw invalidArgument('The --config module must export what createMigrator returns, not a copy of it.')
    const [account, another] = await context.store.findAccounts(login, undefined)
    const name = JSON.stringify(login)
    if (!account) {
      throw new RiffleError(
        'ERR_RIFFLE_ACCOUNT_NOT_FOUND',
        `No row has the login ${name}. Check its spelling and case.`,
      )
    }
    if (another) throw invalidArgument(`Several rows have the login ${name}. Use another account.`)
    if (!account.record) throw invalidArgument(`${name} has no password. Use another account.`)
    const reading = context.records.read(account.record, account.salt)
    return {
      record: account.record,
      salt: account.salt ?? undefined,
      async listedSchemeFor(password) {
        if (reading.kind !== 'legacy' || traitsOf(reading.legacy)?.isDefault) return undefined
        return (await context.records.check(account.record, password, { salt: account.salt })).ok
          ? reading.scheme
          : undefined
      },
    }
  })
}

/** Comes before any prompt, and speaks of flags where the library would speak of options. */
async function checkNames(open: () => Table, source: string): Promise<void> {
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

/** Where the user must add a key. */
export function placeOfPeppers({ config }: SourceFlags): string {
  return config === undefined ? 'RIFFLE_PEPPERS' : `the hasher's peppers`
}

/** Another command on the same table, as a next step. It never repeats the URL, which can hold a password. */
export function commandOn(flags: SourceFlags, command: string): string {
  const quote = (word: string): string => (/^[\w./@+-]+$/.test(word) ? word : JSON.stringify(word))
  const words = (['config', 'envFile', ...TABLE_FLAGS] as const).flatMap((flag) => {
    const value = flags[flag]
    const name = flag.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`)
    return value === undefined ? [] : [`--${name}`, flag === 'url' ? 'URL' : quote(value)]
  })
  return ['riffle-migrate', command, ...words].join(' ')
}
