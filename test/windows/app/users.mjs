// The app's migrator. better-sqlite3 would need a compiler for Windows, so Kysely runs on Node's own SQLite.
import { DatabaseSync } from 'node:sqlite'
import { Kysely, SqliteDialect } from 'kysely'
import { createHasher } from 'riffle-core'
import { createMigrator } from 'riffle-migrate'

export const sqlite = new DatabaseSync('users.db')

function prepare(sql) {
  const statement = sqlite.prepare(sql)
  return {
    reader: statement.columns().length > 0,
    all: (values) => statement.all(...values),
    run: (values) => statement.run(...values),
  }
}

export const users = createMigrator({
  db: new Kysely({ dialect: new SqliteDialect({ database: { prepare, close: () => sqlite.close() } }) }),
  table: 'users',
  columns: { id: 'id', login: 'email', hash: 'password_hash' },
  hasher: createHasher({ garlic: 4 }),
})
