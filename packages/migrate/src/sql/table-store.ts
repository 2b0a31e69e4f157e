import { checkChoice, checkOptions, checkTypes, hasMethods, invalidArgument } from 'riffle-shared'
import { readFailure } from '../jobs/driver-errors.js'
import type { JobStore, LoginDifference } from '../jobs/job-store.js'
import type { Matching } from '../types.js'
import { auditLogins } from './audit-logins.js'
import { chooseDialect } from './choose-dialect.js'
import type { AnyDatabase } from './dialect.js'
import { locateTable } from './locate.js'
import { LOGIN_DIFFERENCES } from './login-folding.js'
import { LoginMatcher } from './login-matcher.js'
import { countOutOfScope, hasUniqueIds, scanRecords } from './scan-table.js'
import { type Columns, type Scope, Table } from './table.js'
import { tableWriter } from './write-records.js'

export interface TableOptions extends Matching {
  db: AnyDatabase
  dialect?: string | undefined
  table: string
  columns: Columns
  where?: Scope | undefined
}

export const TABLE_OPTIONS = [
  'db',
  'dialect',
  'table',
  'columns',
  'where',
  'normalizeLogin',
  'caseInsensitive',
  'columnIgnores',
] as const

export function openTable(options: TableOptions): Table {
  checkTypes(options, { where: 'function', normalizeLogin: 'function', caseInsensitive: 'boolean' })
  const { db, table, columns, where } = options
  if (!hasMethods(db, 'selectFrom', 'withoutPlugins', 'getExecutor')) {
    throw invalidArgument('db must be a Kysely instance. With any other library, give a store instead.')
  }
  checkNames(table, columns)
  return new Table(db, chooseDialect(db, options.dialect), table, { ...columns }, where)
}

/** A SQL table, reached through the app's Kysely instance. */
export function tableStore(options: TableOptions): JobStore {
  const table = openTable(options)
  const { normalizeLogin, caseInsensitive } = options
  const columnIgnores = checkColumnIgnores(options.columnIgnores)
  const matcher = new LoginMatcher(table, { normalizeLogin, caseInsensitive, columnIgnores })
  return {
    ...tableWriter(table),
    async findAccounts(login, signal) {
      signal?.throwIfAborted()
      return matcher.find(login).catch((error) => {
        signal?.throwIfAborted()
        throw readFailure(error, 'account')
      })
    },
    normalizeLogin: (login) => matcher.fold(login),

    pages: () => scanRecords(table),
    batchRows: 200,
    describeColumn: () => table.describe(),
    auditLogins: (signal) => auditLogins(table, matcher, signal),
    locate: () => table.orFail(() => locateTable(table.connection.ask, table.dialect, table.physicalNames())),
    usesDefaultSchema: () => table.physicalNames().schema === undefined,
    hasUniqueIds: () => hasUniqueIds(table),
    countOutOfScope: () => countOutOfScope(table),
  }
}

function checkColumnIgnores(given: unknown = []): LoginDifference[] {
  if (!Array.isArray(given)) throw invalidArgument(`columnIgnores must be an array, such as ['case'].`)
  return given.map((entry) => checkChoice(entry, 'Each entry of columnIgnores', LOGIN_DIFFERENCES))
}

function checkNames(table: unknown, columns: Columns): void {
  checkOptions(columns, ['id', 'login', 'hash', 'salt'], 'columns')
  const { id, login, hash, salt = 'unset' } = columns
  for (const [key, name] of Object.entries({ table, id, login, hash, salt })) {
    const option = key === 'table' ? key : `columns.${key}`
    if (typeof name !== 'string' || name === '') throw invalidArgument(`${option} must be a name.`)
    // The returned user is cleared of hash and salt by their names.
    if (name.includes(' as ') || (option !== 'table' && name.includes('.'))) {
      throw invalidArgument(`${option} must be a plain name, with no alias or prefix.`)
    }
  }
  if ([id, login, columns.salt].includes(hash))
    throw invalidArgument('columns.hash must be a column of its own.')
}
