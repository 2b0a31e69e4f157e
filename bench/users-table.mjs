import Sqlite from 'better-sqlite3'
import { Kysely, SqliteDialect } from 'kysely'
import { createMigrator } from 'riffle-migrate'

/** A SQLite table in which `user<n>` has the record `recordOf(n)`, from 0. */
export function fillTable(path, count, recordOf) {
  const database = new Sqlite(path)
  database.exec('create table users (id integer primary key, email text unique, password_hash text)')
  const insert = database.prepare('insert into users values (?, ?, ?)')
  database.transaction(() => {
    for (let n = 0; n < count; n++) insert.run(n, `user${n}`, recordOf(n))
  })()
  return database
}

export const kyselyOn = (database) => new Kysely({ dialect: new SqliteDialect({ database }) })

export function migratorOn(database, options) {
  return createMigrator({
    db: kyselyOn(database),
    table: 'users',
    columns: { id: 'id', login: 'email', hash: 'password_hash' },
    ...options,
  })
}
