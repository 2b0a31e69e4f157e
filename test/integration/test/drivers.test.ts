// The table store's own tests, through the bridges and drivers that behave differently from Kysely's.
import { LibsqlDialect } from '@libsql/kysely-libsql'
import knex from 'knex'
import { SqliteDialect } from 'kysely'
import { BetterSQLite3ColdDialect, KyselyKnexDialect, MySQL2ColdDialect, PGColdDialect } from 'kysely-knex'
import Libsql from 'libsql'
import { describe, expect } from 'vitest'
import { testJobs } from '../../../packages/migrate/test/support/jobs.js'
import { testSqlTables } from '../../../packages/migrate/test/support/sql-tables.js'
import { tableForJobs } from '../../../packages/migrate/test/support/table-for-jobs.js'
import { onEachDatabase, useDriver } from '../../support/databases.js'

function throughKnex(url) {
  const [config, SubDialect] = url.startsWith('postgres')
    ? [{ client: 'pg', connection: url }, PGColdDialect]
    : url.startsWith('mysql')
      ? [{ client: 'mysql2', connection: { uri: url } }, MySQL2ColdDialect]
      : [
          { client: 'better-sqlite3', connection: { filename: url }, useNullAsDefault: true },
          BetterSQLite3ColdDialect,
        ]
  return new KyselyKnexDialect({ knex: knex(config), kyselySubDialect: new SubDialect() })
}

function throughLibsqlClient(path) {
  // By default this client refuses any query that returns such an integer, so an app that has one sets this.
  const intMode = expect.getState().currentTestName.includes('past 2^53') ? 'bigint' : 'number'
  return new LibsqlDialect({ url: `file:${path}`, intMode })
}

describe.for([
  ['kysely-knex', throughKnex, undefined],
  ['@libsql/kysely-libsql', throughLibsqlClient, ['sqlite']],
  ['libsql', (path) => new SqliteDialect({ database: new Libsql(path) }), ['sqlite']],
])('%s', ([, driver, kinds]) => {
  useDriver(driver)
  onEachDatabase((kind) => {
    testSqlTables(kind)
    testJobs((rows) => tableForJobs(kind, rows))
  }, kinds)
})
