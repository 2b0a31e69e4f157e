import { pbkdf2Sync } from 'node:crypto'
import { ParseJSONResultsPlugin } from 'kysely'
import { expect, test } from 'vitest'
import { connect, run } from '../../../../test/support/databases.js'
import { expectCode, expectNoSecrets } from '../../../../test/support/helpers.js'
import { tableForJobs } from './table-for-jobs.js'
import { BCRYPT, bcryptRows, PLAIN_RECORD, rowsOf, tryLogin, usersTable } from './users-table.js'

const KEYCLOAK = JSON.stringify(
  {
    secretData: JSON.stringify({
      value: pbkdf2Sync('right', 'salt', 10, 32, 'sha256').toString('base64'),
      salt: btoa('salt'),
    }),
    credentialData: JSON.stringify({ hashIterations: 10, algorithm: 'pbkdf2-sha256' }),
  },
  null,
  1,
)

/** Makes each update of `users` store this expression in place of what it was given. */
async function replaceWrites(kind, db, expression) {
  if (kind === 'postgres') {
    const body = `begin new.password_hash = ${expression}; return new; end`
    await run(db, `create function meddle() returns trigger language plpgsql as $$ ${body} $$`)
  }
  const trigger = {
    sqlite: `after update on users begin update users set password_hash = ${expression} where id = old.id; end`,
    postgres: 'before update on users for each row execute function meddle()',
    mysql: `before update on users for each row set new.password_hash = ${expression}`,
  }
  await run(db, `create trigger meddle ${trigger[kind]}`)
}

export function testTableWrites(kind) {
  if (kind !== 'mysql') {
    test('a view whose trigger writes, and counts no rows, takes every kind of write', async () => {
      const { db, migrator, records } = await usersTable(kind, bcryptRows(4))
      const update = 'update users set password_hash = new.password_hash where id = old.id;'
      await run(db, 'create view accounts as select * from users')
      if (kind === 'postgres') {
        const body = `begin ${update} return null; end`
        await run(db, `create function pass_on() returns trigger language plpgsql as $$ ${body} $$`)
      }
      const action = kind === 'postgres' ? 'execute function pass_on()' : `begin ${update} end`
      await run(db, `create trigger pass_on instead of update on accounts for each row ${action}`)
      const users = migrator({ table: 'accounts' })

      expect(await users.authenticate('user1', 'right')).toMatchObject({ ok: true, upgraded: true })
      await users.setPassword(2, 'new')
      await expectCode(users.setPassword(9, 'new'), 'ACCOUNT_NOT_FOUND')
      expect(await users.wrap()).toMatchObject({ written: 2, changedMeanwhile: 0, failed: [] })
      expect(await tryLogin(users, 'user2', 'new')).toBe(true)
      expect(await records()).not.toContain(BCRYPT)
    })
  }

  if (kind === 'postgres') {
    test('the swap tells cases apart in a citext column', async () => {
      const { db, afterEachScan, records } = await tableForJobs(kind, bcryptRows(2))
      await run(db, 'create extension citext')
      await run(db, 'alter table users alter column password_hash type citext')
      let scans = 0
      const shout = () => run(db, 'update users set password_hash = upper(password_hash) where id = 2')
      const report = await afterEachScan(() => ++scans === 2 && shout()).wrap()
      expect([report.written, (await records())[1]]).toEqual([1, BCRYPT.toUpperCase()])
    })
  }

  test('a write that is counted but undone is a failure', async () => {
    const { db, users, events } = await usersTable(kind, bcryptRows(3))
    await replaceWrites(kind, db, 'old.password_hash')
    expect(await users.authenticate('user1', 'right')).toMatchObject({ ok: true, upgraded: false })
    expect(events[1]).toMatchObject({
      type: 'upgrade-failed',
      error: { message: expect.stringContaining('ignored the write') },
    })
    expect((await expectCode(users.setPassword(1, 'new'), 'STORE_FAILED')).message).toContain('ignored')
    const progress = []
    const report = await users.wrap({ onProgress: ({ done }) => progress.push(done) })
    expect([report.written, report.failed[0].ids.toSorted(), progress]).toEqual([0, [1, 2, 3], [0]])
  })

  test('a trigger that cuts records is reported, a job gives it only one, and that one is put back', async () => {
    const { db, users, records } = await usersTable(kind, bcryptRows(5))
    await replaceWrites(kind, db, 'substr(new.password_hash, 1, 60)')
    expect((await expectCode(users.wrap(), 'STORE_FAILED')).message).toContain('trigger')
    expect((await expectCode(users.setPassword(5, 'new'), 'STORE_FAILED')).message).toContain('trigger')
    expect(await records()).toEqual(Array(5).fill(BCRYPT))
  })

  test('a trigger that alters records is reported, and a job gives it only one', async () => {
    const { db, users, records } = await usersTable(kind, bcryptRows(5))
    await replaceWrites(kind, db, 'upper(new.password_hash)')
    expect((await expectCode(users.wrap(), 'STORE_FAILED')).message).toContain('trigger')
    expect((await records()).filter((record) => record === BCRYPT)).toHaveLength(4)
  })

  test('a read from a replica that lags does not make a good write look ignored', async () => {
    const { db, users, migrator } = await usersTable(kind, bcryptRows(2))
    const lagging = {
      transformQuery: ({ node }) => node,
      transformResult: async ({ result }) => ({
        ...result,
        rows: result.rows.map((row) => ('rifflehash' in row ? { ...row, rifflehash: BCRYPT } : row)),
      }),
    }
    const onReplica = migrator({ db: db.withPlugin(lagging) })
    await onReplica.setPassword(1, 'new')
    expect(await onReplica.authenticate('user2', 'right')).toMatchObject({ ok: true, upgraded: true })
    expect(await tryLogin(users, 'user1', 'new')).toBe(true)
  })

  test('a write to a view that takes none says so in words', async () => {
    const { db, migrator, events } = await usersTable(kind, bcryptRows(1))
    await run(db, 'create view accounts as select distinct * from users')
    const users = migrator({ table: 'accounts' })
    await users.authenticate('user1', 'right')
    const errors = [
      events[1].error,
      await expectCode(users.setPassword(1, 'new'), 'STORE_FAILED'),
      (await users.wrap()).failed[0],
    ]
    for (const { message } of errors) expect(message).toContain('the table is a view')
    expectNoSecrets(errors, '$riffle', BCRYPT.slice(7))
  })

  test('under ParseJSONResultsPlugin a JSON record upgrades and wraps, and other columns are parsed', async () => {
    const rows = rowsOf(KEYCLOAK, KEYCLOAK).map((row) => ({ ...row, prefs: '{"dark":true}' }))
    const { url, migrator, records } = await usersTable(kind, rows, { more: 'prefs text' })
    const users = migrator({ db: connect(url, { plugins: [new ParseJSONResultsPlugin()] }) })
    expect(await users.authenticate('user1', 'right')).toEqual({
      ok: true,
      upgraded: true,
      user: { id: 1, email: 'user1', prefs: { dark: true } },
    })
    expect(await users.wrap()).toMatchObject({ written: 1 })
    expect(await tryLogin(users, 'user2')).toBe(true)
    for (const record of await records()) expect(record).toMatch(PLAIN_RECORD)
  })

  test('one row that cannot be written does not stop the rest', async () => {
    const { users } = await usersTable(kind, bcryptRows(3), {
      more: `check (email <> 'user2' or length(password_hash) = 60)`,
    })
    const report = await users.wrap()
    expect(report).toMatchObject({ written: 2, failed: [{ code: 'ERR_RIFFLE_STORE_FAILED', ids: [2] }] })
    expect(report.failed[0].message).toContain('a constraint')
    expectNoSecrets(report, '$riffle', BCRYPT.slice(7))
  })

  test('refuses a table whose ids repeat', async () => {
    const { users, db, records } = await usersTable(kind, bcryptRows(2), { id: 'integer' })
    await run(db, 'update users set id = 1')
    await expectCode(users.wrap(), 'UNSAFE_TABLE')
    await expectCode(users.setPassword(1, 'new'), 'UNSAFE_TABLE')
    expect([(await users.audit()).hasUniqueIds, ...(await records())]).toEqual([false, BCRYPT, BCRYPT])
  })
}
