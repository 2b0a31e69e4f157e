import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { command } from '../../../packages/migrate/test/support/command.js'
import { bcryptRows, usersTable } from '../../../packages/migrate/test/support/users-table.js'
import { ROOT, scratchFolder } from '../../support/processes.js'

test.for(['module', 'commonjs'])(
  '--config users.ts runs through the tsx of an app of type %s',
  async (type) => {
    const { url } = await usersTable('sqlite', bcryptRows(2))
    const outer = scratchFolder()
    const cwd = join(outer, 'app')
    mkdirSync(cwd)
    symlinkSync(join(ROOT, 'node_modules'), join(outer, 'node_modules'))
    symlinkSync(join(ROOT, 'test/integration/node_modules'), join(cwd, 'node_modules'))
    const files = {
      'package.json': JSON.stringify({ type }),
      'db.ts': `import Sqlite from 'better-sqlite3'
      import { Kysely, SqliteDialect } from 'kysely'
      export enum Table { users = 'users' }
      export const db = new Kysely<any>({ dialect: new SqliteDialect({ database: new Sqlite(${JSON.stringify(url)}) }) })`,
      'users.ts': `import { createMigrator, type Migrator } from 'riffle-migrate'
      import { db, Table } from './db.js'
      const columns = { id: 'id', login: 'email', hash: 'password_hash' }
      export const users: Migrator = createMigrator({ db, table: Table.users, columns })`,
    }
    for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text)
    const { stdout, stderr } = await command(['audit', '--json', '--config', 'users.ts'], { cwd })
    expect([stderr, JSON.parse(stdout).total]).toEqual(['', 2])
  },
)
