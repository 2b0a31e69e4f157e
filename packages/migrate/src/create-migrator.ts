import type { LegacyScheme, LoginOptions } from 'riffle-core'
import { createLogin, LOGIN_OPTIONS } from 'riffle-core/internal'
import { checkOptions, DEFAULT_MAX_FLOOR_MS, invalidArgument, warnOnce } from 'riffle-shared'
import { appStore } from './jobs/app-store.js'
import { audit } from './jobs/audit.js'
import { CONTEXT_OF_MIGRATOR, type JobContext } from './jobs/context.js'
import type { MigratorStore } from './jobs/job-store.js'
import { rotatePepper } from './jobs/rotate-pepper.js'
import { wrap } from './jobs/wrap.js'
import { completeSchemes } from './schemes.js'
import { TABLE_OPTIONS, type TableOptions, tableStore } from './sql/table-store.js'
import type { ColumnOf, IdOf, Migrator, MigratorOptions, StoreMigratorOptions, UserOf } from './types.js'

/**
 * An authenticator on the app's own store that upgrades old records at login. The jobs need the store's `scan`.
 *
 * @example const users = createMigrator({ store: { findByLogin, swapRecord, setRecord, scan } })
 */
export function createMigrator<User, Id>(options: StoreMigratorOptions<User, Id>): Migrator<User, Id>
/**
 * An authenticator on a Kysely table that upgrades old records at login, with the jobs for the whole table.
 *
 * @example
 * const users = createMigrator({ db, table: 'users', columns: { id: 'id', login: 'email', hash: 'password_hash' } })
 */
export function createMigrator<
  DB,
  TableName extends keyof DB & string,
  IdColumn extends ColumnOf<DB, TableName>,
  HashColumn extends ColumnOf<DB, TableName>,
  SaltColumn extends ColumnOf<DB, TableName> = never,
>(
  options: MigratorOptions<DB, TableName, IdColumn, HashColumn, SaltColumn>,
): Migrator<UserOf<DB[TableName], HashColumn | SaltColumn>, IdOf<DB[TableName], IdColumn>>
export function createMigrator(
  options: LoginOptions & Partial<TableOptions> & { store?: MigratorStore },
): Migrator {
  checkOptions(options, ['store', ...TABLE_OPTIONS, ...LOGIN_OPTIONS], 'createMigrator')
  const tableOption = TABLE_OPTIONS.find((name) => options[name] !== undefined)
  if (options.store !== undefined && tableOption) {
    throw invalidArgument(`${tableOption} does not go with store, which finds and matches accounts itself.`)
  }
  const store = options.store === undefined ? tableStore(options as TableOptions) : appStore(options.store)
  warnIfSwitchWasMisread(options.verifyOnly)
  const legacy = completeSchemes(options.legacy)
  const { authenticator, records } = createLogin(store, { ...options, legacy })
  const context: JobContext = {
    store,
    records,
    schemes: legacy.filter((entry): entry is LegacyScheme => 'parse' in entry),
    verifyOnly: options.verifyOnly ?? false,
    maxFailureFloorMs: options.maxFailureFloorMs ?? DEFAULT_MAX_FLOOR_MS,
  }
  const migrator: Migrator = {
    ...authenticator,
    audit: (callOptions) => audit(context, callOptions),
    wrap: (wrapOptions) => wrap(context, wrapOptions),
    rotatePepper: (jobOptions) => rotatePepper(context, jobOptions),
  }
  return Object.defineProperty(migrator, CONTEXT_OF_MIGRATOR, { value: context })
}

/** Many apps pass `process.env.RIFFLE_VERIFY_ONLY === 'true'`, which takes `1`, `TRUE` or a typo for "off". */
function warnIfSwitchWasMisread(verifyOnly: boolean | undefined): void {
  if (verifyOnly !== false) return
  const value = process.env.RIFFLE_VERIFY_ONLY ?? ''
  if (value === 'true' || /^(false|0|no|off)?$/i.test(value.trim())) return
  warnOnce(
    'RIFFLE_VERIFY_ONLY_IGNORED',
    'RIFFLE_VERIFY_ONLY is set, but this migrator has verifyOnly: false, so logins will rewrite records. Set the variable to exactly "true" or "false".',
  )
}
