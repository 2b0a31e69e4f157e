// The commands must not report success for rows that they did not see, or write to a table that was not meant.
import { createHmac, randomUUID } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { argon2idHasher } from 'riffle-migrate'
import { describe, expect, onTestFinished, test } from 'vitest'
import { onEachDatabase, run } from '../../../test/support/databases.js'
import { cheapHasher, KEY_A, KEY_B } from '../../../test/support/helpers.js'
import { snippetFolder } from '../../../test/support/manual.js'
import { hasTerminals, start, startInTerminal } from '../../../test/support/processes.js'
import { BIN, command } from './support/command.js'
import { BCRYPT, bcryptRows, rowsOf, usersTable } from './support/users-table.js'

const WRAP = ['wrap', '--skip-probe', '--yes', '--garlic', '4']
const hex = (key) => Buffer.from(key).toString('hex')

async function folderWithModule(url) {
  const cwd = snippetFolder()
  expect((await command(['init', '--yes'], { cwd, env: { DATABASE_URL: url } })).code).toBe(0)
  return cwd
}

onEachDatabase((kind) => {
  test('every audit and plan says where the table is, with --config too', async () => {
    const { url } = await usersTable(kind, bcryptRows(1))
    const { pathname } = new URL(url, 'file:')
    const place = {
      sqlite: `"users", schema "main", SQLite file .*test.sqlite`,
      postgres: `"users", schema "public", database "${pathname.slice(1)}", PostgreSQL server .+:\\d+`,
      mysql: `"users", database "${pathname.slice(1)}", MySQL server .+:\\d+`,
    }[kind]
    const options = {
      cwd: await folderWithModule(url),
      env: { DATABASE_URL: url, RIFFLE_PEPPERS: hex(KEY_A) },
    }
    for (const args of [
      ['audit', '--config', 'users.mjs'],
      ['wrap', '--dry-run', '--config', 'users.mjs'],
      ['rotate-pepper'],
    ]) {
      expect((await command(args, options)).stdout).toMatch(new RegExp(`^Table: ${place}\n`))
    }
  })
})

onEachDatabase(() => {
  test(`Prisma's ?schema= chooses the table`, async () => {
    const { url, db, records } = await usersTable('postgres', bcryptRows(1))
    await run(db, 'create schema staging; create table staging.users as select * from users')
    expect((await command([...WRAP, '--url', `${url}?schema=gone`])).code).toBe(2)
    const { stdout } = await command([...WRAP, '--url', `${url}?connection_limit=5&schema=staging`])
    expect(stdout).toMatch(/schema "staging".*Wrote 1 row/s)
    expect((await run(db, 'select password_hash from staging.users')).rows[0].password_hash).toMatch(
      /^\$riffle-wrap/,
    )

    // A module whose pool is given the same URL ignores the schema.
    const cwd = snippetFolder()
    writeFileSync(
      join(cwd, 'users.mjs'),
      `import { Kysely, PostgresDialect } from 'kysely'
      import pg from 'pg'
      import { createMigrator } from 'riffle-migrate'
      const db = new Kysely({ dialect: new PostgresDialect({ pool: new pg.Pool({ connectionString: process.env.DATABASE_URL }) }) })
      export default createMigrator({ db, table: process.env.TABLE, columns: { id: 'id', login: 'email', hash: 'password_hash' } })`,
    )
    const withTable = (TABLE, args) =>
      command([...args, '--config', 'users.mjs'], {
        cwd,
        env: { DATABASE_URL: `${url}?schema=staging`, TABLE },
      })
    expect(await withTable('users', WRAP)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/"staging".*"public"/),
    })
    expect((await withTable('public.users', ['audit'])).code).toBe(0)
    expect(await records()).toEqual([BCRYPT])
  })

  test('rows that row-level security may hide fail the check', async () => {
    const { url, db } = await usersTable('postgres', bcryptRows(2))
    const role = `riffle_${randomUUID().replaceAll('-', '')}`
    await run(
      db,
      `create role ${role}; alter table users owner to ${role}; alter table users enable row level security`,
    )
    onTestFinished(() => run(db, `drop owned by ${role} cascade; drop role ${role}`))
    await run(db, `create view people as select * from users; alter view people owner to ${role}`)
    const asOwner = ['--url', `${url}?options=${encodeURIComponent(`-c role=${role}`)}`]
    const hides = async (...flags) =>
      JSON.parse((await command(['audit', '--json', ...flags])).stdout).mayHideRows
    expect(await hides(...asOwner)).toBe(false)

    await run(db, 'alter table users force row level security')
    expect([await hides('--url', url), await hides('--url', url, '--table', 'people')]).toEqual([false, true])
    for (const args of [['audit', '--check'], WRAP, ['rotate-pepper']]) {
      const { code, stdout } = await command([...args, ...asOwner], { env: { RIFFLE_PEPPERS: hex(KEY_A) } })
      expect([code, stdout]).toEqual([1, expect.stringMatching(/rows may be hidden.*Next: .*BYPASSRLS/s)])
      expect(stdout).not.toMatch(/Nothing to do|Done|deploy with/)
    }
  })
}, ['postgres'])

test(`a missing pepper fails the check if the command has the app's keys, and ids are matched to keys`, async () => {
  const record = await cheapHasher({ peppers: [KEY_A] }).hash('right')
  const [, id] = /k=([^$]+)/.exec(record)
  const { url } = await usersTable('sqlite', rowsOf(record))
  const check = (RIFFLE_PEPPERS) => command(['audit', '--check', '--url', url], { env: { RIFFLE_PEPPERS } })
  expect(await check('')).toMatchObject({ code: 0, stdout: expect.stringContaining('were not checked') })
  expect(await check(hex(KEY_B))).toMatchObject({ code: 1, stdout: expect.stringContaining('cannot log in') })
  expect(await check(`${hex(KEY_B)},${hex(KEY_A)}`)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(`Pepper: ${id}, for 1 row. This is entry 2 of RIFFLE_PEPPERS.`),
  })
  const cwd = await folderWithModule(url)
  expect((await command(['audit', '--check', '--config', 'users.mjs'], { cwd })).code).toBe(1)
})

describe('a bcrypt probe, beside Argon2 records that were made from an HMAC of the password', () => {
  async function open() {
    const altered = createHmac('sha512', 'secret').update('right').digest('base64')
    const argon2 = await argon2idHasher({ memoryKiB: 64, passes: 1 }).hash(altered)
    const { url, records } = await usersTable('sqlite', rowsOf(BCRYPT, argon2))
    const wrapped = async () => (await records()).map((record) => record.startsWith('$riffle-wrap$'))
    return { wrapped, args: ['wrap', '--url', url, '--probe', 'user1', '--garlic', '4'] }
  }

  test('--yes names the scheme and asks nothing, and --only-probed leaves it', async () => {
    const { args, wrapped } = await open()
    const careful = await command([...args, '--yes', '--only-probed'], { input: 'right' })
    expect([careful.code, await wrapped()]).toEqual([1, [true, false]])
    const { code, stdout } = await command([...args, '--yes'], { input: 'right' })
    expect([code, stdout]).toEqual([0, expect.stringContaining('No probe covers argon2: 1 row (ids 2).')])
    expect(await wrapped()).toEqual([true, true])
  })

  test.runIf(hasTerminals)('a terminal is asked, and Enter leaves those rows', async () => {
    const { args, wrapped } = await open()
    const { child, waitFor, finished } = startInTerminal([BIN, ...args])
    for (const [prompt, keys] of [
      [/Password of user1: /, 'right\r'],
      [/no probe covers, too\? /, '\r'],
      [/Go on\? /, 'y\r'],
    ]) {
      await waitFor(prompt)
      child.stdin.write(keys)
    }
    expect((await finished).stdout).toMatch(/Next: .*wrap --probe LOGIN.* ids 2\./s)
    expect(await wrapped()).toEqual([true, false])
  })
})

test.runIf(hasTerminals)('a narrow terminal gets whole words, and whole commands', async () => {
  const { url } = await usersTable('sqlite', bcryptRows(1))
  const line = `stty cols 60; '${process.execPath}' '${BIN}' audit --url '${url}'`
  const { stdout } = await start('script', ['--quiet', '--command', line, '/dev/null']).finished
  const lines = stdout.split('\r\n')
  // Only the table's rows and the file's path may be longer.
  expect(lines.filter((each) => each.length > 60 && !/\S {2}|\.sqlite$/.test(each))).toEqual([])
  expect(lines.join(' ')).toContain('all write records of this shape')
  expect(stdout.replace(/ \\\r\n +/g, ' ')).toContain(
    `npx --no riffle-migrate init --probe LOGIN --url ${url}\r\n`,
  )
})
