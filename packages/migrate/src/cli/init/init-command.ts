import { existsSync, lstatSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join, relative, resolve, sep } from 'node:path'
import type { Command } from 'commander'
import { createHasher } from 'riffle-core'
import { hasCode, invalidArgument } from 'riffle-shared'
import { createMigrator } from '../../create-migrator.js'
import type { AuditReport } from '../../jobs/audit.js'
import type { RowProblem } from '../../jobs/row-problems.js'
import { ignoredByLoginColumn } from '../../sql/collation.js'
import type { AnyDatabase, Dialect } from '../../sql/dialect.js'
import type { Columns } from '../../sql/table.js'
import { openTable } from '../../sql/table-store.js'
import { confirm } from '../ask.js'
import { describeAudit } from '../audit-report.js'
import type { SourceFlags } from '../command-line.js'
import { connectionFailure, schemaInUrl, sqlitePath } from '../connect.js'
import { envFileHint, loadEnvFile } from '../env-file.js'
import { formatPlace, formatRows, formatSomeIds, print } from '../format.js'
import { stepAfterAudit, wrappedRowsWith } from '../next-step.js'
import { checkNames, contextOrFail, type DatabaseUrl, databaseUrlOf, withDatabase } from '../open-migrator.js'
import { peppersFromEnvironment } from '../pepper-ids.js'
import { Catalog } from './catalog.js'
import { isSaltName } from './column-scores.js'
import { SchemeFinder } from './confirm-schemes.js'
import { findTable } from './find-table.js'
import { type ConnectionSource, type ModulePlan, moduleSource } from './module-source.js'

export interface InitFlags extends SourceFlags {
  out?: string
  probe?: string[]
  yes?: boolean
}

export function addInitOptions(command: Command): Command {
  return command
    .description('find the table and its schemes, and write a module for the app and --config; only reads')
    .option('--url <url>', 'a SQLite path, postgres:// or mysql:// (default: DATABASE_URL)')
    .option('--out <path>', 'the module to write (default: users.mjs)')
    .option('-y, --yes', 'do not ask: take the likeliest columns, and never replace a file')
    .option('--table <name>', 'the table, or schema.table (default: detected)')
    .option('--id-column <name>', '(default: detected)')
    .option('--login-column <name>', '(default: detected)')
    .option('--hash-column <name>', '(default: detected)')
    .option('--salt-column <name>', '(default: detected)')
    .option('--env-file <path>', 'first read variables from this file, such as .env')
}

export async function initCommand(flags: InitFlags): Promise<number> {
  const out = flags.out ?? 'users.mjs'
  const canAsk = Boolean(process.stdin.isTTY) && !flags.yes
  if (flags.envFile !== undefined) loadEnvFile(flags.envFile)
  const database = databaseUrlOf(flags)
  const replaces = await checkOut(out, canAsk)
  try {
    return await withDatabase(database, { writes: false }, (db) =>
      writeModule(db, database, flags, { out, replaces, canAsk }),
    )
  } catch (error) {
    if (!hasCode(error, 'ERR_RIFFLE_NOT_IDENTIFIED')) throw error
    print([error.message, 'Nothing was written.'], process.stderr)
    return 1
  }
}

async function writeModule(
  db: AnyDatabase,
  database: DatabaseUrl,
  flags: InitFlags,
  { out, replaces, canAsk }: { out: string; replaces: boolean; canAsk: boolean },
): Promise<number> {
  const { url, source } = database
  const peppers = peppersFromEnvironment()
  const pepperEncoding = encodingOfPeppers(peppers)
  const probes = flags.probe ?? []
  const catalog = new Catalog(db, schemaInUrl(url))
  const onDoubt = canAsk ? 'ask' : flags.yes ? 'guess' : 'refuse'
  const found = await findTable({ catalog, flags, probes, onDoubt }).catch((error) => {
    throw connectionFailure(error, source)
  })
  const { table } = found
  await checkNames(() => openTable({ db, ...found }), source)
  const columnIgnores = await ignoredByLoginColumn(openTable({ db, ...found }))
  const settings = { db, table, columnIgnores, hasher: createHasher({ peppers }) }

  const { store } = contextOrFail(createMigrator({ ...settings, columns: found.columns }))
  print([...formatPlace(await store.locate()), describeColumns(found.columns)])
  const finder = new SchemeFinder(store, canAsk)
  await finder.run(probes)

  // The migrator hides the salt column from the app, so a column that only looked like a salt must not stay.
  const { salt } = found.columns
  const keepsSalt =
    finder.list.entries.some(({ needsSaltColumn }) => needsSaltColumn) ||
    flags.saltColumn !== undefined ||
    isSaltName(salt ?? '')
  const columns = { ...found.columns, salt: keepsSalt ? salt : undefined }
  const migrator = createMigrator({ ...settings, columns, legacy: finder.list.schemes })
  const report = await migrator.audit()
  refuseIfWrappedRowsStayShut(report, flags)
  const plan: ModulePlan = {
    connection: connectionOf(catalog.dialect.name, database, out),
    ...{ table, columns, columnIgnores, pepperEncoding },
    schemes: finder.list.entries,
    warnings: finder.warnings(),
    failureFloorMs: report.failureFloorMs,
  }
  save(out, moduleSource(plan), replaces)

  const withModule = { config: out, envFile: flags.envFile }
  print([
    '',
    ...describeAudit(report, withModule),
    '',
    `Wrote ${out}. It exports users, hasher and db, and has the suggested failureFloorMs.`,
    ...plan.warnings.map((warning) => `Warning: ${warning}`),
    ...variablesToSet(plan),
    `In your app, log in with users.authenticate(login, password). Deploy with RIFFLE_VERIFY_ONLY=true until no old code reads the table.`,
    ...stepAfterAudit(report, withModule, false),
  ])
  return 0
}

/** A wrapped record does not hold the old pepper, so init cannot work its scheme out again. */
function refuseIfWrappedRowsStayShut(report: AuditReport, flags: InitFlags): void {
  const refusal = (rows: RowProblem, advice: string): Error =>
    invalidArgument(
      `No module was written, because it would lock out ${formatRows(rows.count)} (${formatSomeIds(rows)}). ${rows.message} The records are not damaged. ${advice}`,
    )
  const withoutKey = wrappedRowsWith(report, 'ERR_RIFFLE_UNKNOWN_PEPPER')
  if (withoutKey) throw refusal(withoutKey, `Put that key in RIFFLE_PEPPERS.${envFileHint(flags)}`)
  const withoutScheme = wrappedRowsWith(report, 'ERR_RIFFLE_UNKNOWN_SCHEME')
  if (!withoutScheme) return
  throw refusal(
    withoutScheme,
    'Keep the module that wrapped them, with that scheme and its pepper in legacy. If the module is lost, run init on a backup from before the wrap.',
  )
}

/** Comes first, so that nobody answers questions for a module that cannot be written. True if it replaces a file. */
async function checkOut(out: string, canAsk: boolean): Promise<boolean> {
  if (!/\.m?js$/.test(out))
    throw invalidArgument('--out takes the path of a module to write, such as users.mjs.')
  if (!existsSync(dirname(out))) throw invalidArgument('The folder of --out does not exist. Create it first.')
  if (out.endsWith('.js') && !isInModulePackage(dirname(resolve(out)))) {
    throw invalidArgument(
      'init writes an ES module, and your package.json does not have "type": "module". End --out in .mjs.',
    )
  }
  // lstat also sees a link that leads nowhere.
  if (!lstatSync(out, { throwIfNoEntry: false })) return false
  if (canAsk && (await confirm(`${out} exists. Replace it?`))) return true
  throw invalidArgument(`${out} exists, and was left as it is. Delete it, or name another file with --out.`)
}

function isInModulePackage(folder: string): boolean {
  const manifest = join(folder, 'package.json')
  if (existsSync(manifest)) return /"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'))
  return dirname(folder) !== folder && isInModulePackage(dirname(folder))
}

function save(out: string, text: string, replaces: boolean): void {
  try {
    writeFileSync(out, text, { flag: replaces ? 'w' : 'wx' })
  } catch (error) {
    throw invalidArgument(
      `${out} could not be written (${(error as { code?: string }).code}). Name another file with --out.`,
    )
  }
}

function describeColumns({ id, login, hash, salt }: Columns): string {
  const saltNote = salt === undefined ? '' : `, ${isSaltName(salt) ? 'salt' : 'perhaps a salt'} in "${salt}"`
  return `Columns: id in "${id}", login in "${login}", hash in "${hash}"${saltNote}.`
}

function connectionOf(dialect: Dialect['name'], { url, source }: DatabaseUrl, out: string): ConnectionSource {
  if (dialect === 'sqlite') {
    const path = relative(dirname(resolve(out)), resolve(sqlitePath(url, source)))
    return { dialect, path: path.replaceAll(sep, '/') }
  }
  // Even where DATABASE_URL is not set now, a .env file may later set it to another database, which wrap would rewrite.
  return { dialect, variable: process.env.DATABASE_URL === url ? 'DATABASE_URL' : 'RIFFLE_DATABASE_URL' }
}

function variablesToSet({ connection, schemes, pepperEncoding }: ModulePlan): string[] {
  const needed = [
    ...('variable' in connection ? [`${connection.variable} to the database's URL`] : []),
    ...(schemes.some(({ environment }) => environment.length > 0)
      ? [`LEGACY_PEPPER to the old system's pepper`]
      : []),
    ...(pepperEncoding ? ['RIFFLE_PEPPERS to your keys'] : []),
  ]
  if (needed.length === 0) return []
  return [`The module holds no secret. For the app and for the commands, set ${needed.join(', and ')}.`]
}

/** The module reads the keys with one line of code, which knows fewer spellings than the command does. */
function encodingOfPeppers(peppers: readonly (Uint8Array | null)[]): ModulePlan['pepperEncoding'] {
  if (peppers.length === 0) return undefined
  const entries = (process.env.RIFFLE_PEPPERS ?? '').split(',').map((entry) => entry.trim())
  const encoding = (['hex', 'base64'] as const).find((each) =>
    entries.every((entry, index) => {
      const key = peppers[index]
      return key ? Buffer.from(entry, each).equals(key) : entry === 'null'
    }),
  )
  if (encoding) return encoding
  throw invalidArgument(
    'For init, write every key in RIFFLE_PEPPERS in hex, or every key in Base64, with no prefix.',
  )
}
