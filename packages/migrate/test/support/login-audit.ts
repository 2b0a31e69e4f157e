import { CompiledQuery } from 'kysely'
import { expect, test } from 'vitest'
import { connect, run } from '../../../../test/support/databases.js'
import { BCRYPT, bcryptRows, tryLogin, usersTable } from './users-table.js'

const withLogins = (...logins) => logins.map((email) => ({ email, password_hash: BCRYPT }))

export function testLoginAudit(kind) {
  test('the audit lists rows that share a login', async () => {
    const { users } = await usersTable(kind, withLogins('ann', 'bob', 'Bob', 'ann', null, null))
    expect(await users.audit()).toMatchObject({ duplicateLogins: { count: 2, ids: [1, 4] }, notChecked: [] })
  })

  test('the audit lists logins with capitals where the column ignores case, and only there', async () => {
    const rows = withLogins('ann@example.com', 'User7@Example.com', null)
    const exact = await usersTable(kind, rows, { login: kind === 'mysql' ? 'varchar(40) binary' : 'text' })
    expect((await exact.users.audit()).mixedCaseLogins.count).toBe(0)

    const login = kind === 'sqlite' ? 'text collate nocase' : 'varchar(40)'
    const { db, users, migrator } = await usersTable(kind, rows, { login })
    if (kind === 'postgres') {
      await run(db, 'create extension citext')
      await run(db, 'alter table users alter column email type citext')
    }
    expect((await users.audit()).mixedCaseLogins).toEqual({ count: 1, ids: [2] })
    const folding = migrator({ caseInsensitive: true })
    expect((await folding.audit()).mixedCaseLogins.count).toBe(0)
    expect(await tryLogin(folding, 'user7@example.com')).toBe(true)
  })

  test('columnIgnores keeps trailing spaces matching, and the audit lists the rows that need it', async () => {
    const login = { sqlite: 'text collate rtrim', postgres: 'char(8)', mysql: 'varchar(8) binary' }[kind]
    const { users, migrator } = await usersTable(kind, withLogins('wren ', 'ann'), { login })
    const columnIgnores = ['trailingSpaces']
    expect(await users.audit()).toMatchObject({
      loginMatching: { columnIgnores, lost: columnIgnores },
      // The migrator has always taken PostgreSQL's padding off the stored login.
      inexactLogins: { ids: kind === 'postgres' ? [] : [1] },
    })
    expect(await tryLogin(users, 'ann ')).toBe('unknown-login')
    const asBefore = migrator({ columnIgnores })
    expect(await asBefore.audit()).toMatchObject({ loginMatching: { lost: [] }, inexactLogins: { count: 0 } })
    const outcomes = await Promise.all(['wren', 'ann ', 'Ann'].map((typed) => tryLogin(asBefore, typed)))
    expect(outcomes).toEqual([true, true, 'unknown-login'])
  })

  test('the audit takes a login column of numbers', async () => {
    const { users } = await usersTable(kind, withLogins(1, 2), { login: 'integer' })
    expect(await users.audit()).toMatchObject({ total: 2, mixedCaseLogins: { count: 0 } })
  })

  if (kind !== 'mysql') return

  test('under columnIgnores, all spellings that find an account count as one login for the throttle', async () => {
    const rows = withLogins('Zoë', 'søren', 'ann', 'Änn ')
    const { migrator } = await usersTable(kind, rows, { login: 'varchar(40) collate utf8mb4_unicode_520_ci' })
    const { inexactLogins, loginMatching } = await migrator({ caseInsensitive: true }).audit()
    expect([inexactLogins.ids, loginMatching.lost]).toEqual([
      [1, 2, 4],
      ['accents', 'trailingSpaces'],
    ])

    const users = migrator({ columnIgnores: loginMatching.columnIgnores })
    expect((await users.audit()).duplicateLogins.ids).toEqual([3, 4])
    for (const typed of ['zoe', 'ZOÉ  ', 'zoe\u0301']) {
      expect([await tryLogin(users, typed), users.normalizeLogin(typed)]).toEqual([true, 'zoe'])
    }
    // The collation also ignores a zero-width space, which would give a guesser endless new logins.
    expect([await tryLogin(users, 'soren'), await tryLogin(users, 'zo\u200be')]).toEqual([
      true,
      'unknown-login',
    ])
  })

  test('case-insensitive matching uses the index of a _ci column', async () => {
    const rows = [...bcryptRows(200), ...withLogins('Ann')]
    const { url, db, migrator } = await usersTable(kind, rows, { login: 'varchar(40) unique' })
    const queries = []
    const users = migrator({
      db: connect(url, { log: ({ query }) => queries.push(query) }),
      caseInsensitive: true,
    })
    expect([await tryLogin(users, 'aNN'), await tryLogin(users, 'änn')]).toEqual([true, 'unknown-login'])
    const lookup = queries.find(({ parameters }) => parameters.includes('aNN'))
    const plan = await db.executeQuery(CompiledQuery.raw(`explain ${lookup.sql}`, lookup.parameters))
    expect(plan.rows).toMatchObject([{ key: 'email', type: 'const' }])
  })

  test.for(['utf8mb4_bin', 'utf8mb4_turkish_ci', 'utf8mb4_czech_ci'])(
    'case-insensitive matching finds every case under %s',
    async (collation) => {
      const { migrator } = await usersTable(kind, withLogins('MIcHael'), {
        login: `varchar(40) collate ${collation}`,
      })
      expect(await tryLogin(migrator({ caseInsensitive: true }), 'michael')).toBe(true)
    },
  )
}
