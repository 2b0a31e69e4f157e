import { copyFileSync } from 'node:fs'
import { join } from 'node:path'
import Sqlite from 'better-sqlite3'
import { Kysely, SqliteDialect } from 'kysely'
import { KyselyReplicationDialect } from 'kysely-replication'
import { RoundRobinReplicaStrategy } from 'kysely-replication/strategy/round-robin'
import { createMigrator } from 'riffle-migrate'
import { expect, onTestFinished, test } from 'vitest'
import { cheapHasher, range } from '../../../test/support/helpers.js'
import { scratchFolder } from '../../../test/support/processes.js'
import { BCRYPT, COLUMNS, tryLogin } from './support/users-table.js'

/** A primary, a replica that is never behind, and a replica that never catches up. */
function replicated() {
  const [primary, stale] = ['primary', 'stale'].map((name) => join(scratchFolder(), name))
  const setUp = new Sqlite(primary).exec(
    'create table users (id integer primary key, email text, password_hash text)',
  )
  for (const n of range(4)) setUp.prepare('insert into users values (?, ?, ?)').run(n, `user${n}`, BCRYPT)
  setUp.close()
  copyFileSync(primary, stale)
  const dialectOn = (file) => new SqliteDialect({ database: new Sqlite(file) })
  const dialect = new KyselyReplicationDialect({
    primaryDialect: dialectOn(primary),
    replicaDialects: [dialectOn(primary), dialectOn(stale)],
    replicaStrategy: new RoundRobinReplicaStrategy({ onTransaction: 'error' }),
  })
  const db = new Kysely({ dialect })
  onTestFinished(() => db.destroy())
  const events = []
  const options = { hasher: cheapHasher(), maxFailureFloorMs: 0, onEvent: ({ type }) => events.push(type) }
  return { events, users: createMigrator({ db, table: 'users', columns: COLUMNS, ...options }) }
}

test('a new password works at once, and the old password does not', async () => {
  const { users } = replicated()
  for (const n of range(4)) {
    await users.setPassword(0, `new ${n}`)
    expect([await tryLogin(users, 'user0', `new ${n}`), await tryLogin(users, 'user0')]).toEqual([
      true,
      'wrong-password',
    ])
  }
})

test('logins and jobs report no damage, and wrap no row twice', async () => {
  const { users, events } = replicated()
  for (const _ of range(2)) expect(await tryLogin(users, 'user0')).toBe(true)
  expect(events).toEqual(['verified', 'upgraded', 'verified'])
  const reports = []
  for (const _ of range(4)) reports.push(await users.wrap())
  expect(reports.flatMap(({ failed }) => failed)).toEqual([])
  expect(reports.reduce((sum, { written }) => sum + written, 0)).toBe(3)
  for (const n of range(4)) expect(await tryLogin(users, `user${n}`)).toBe(true)
})
