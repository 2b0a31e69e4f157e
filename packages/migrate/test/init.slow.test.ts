import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { hashSync } from 'bcrypt'
import { sql } from 'kysely'
import { bcrypt } from 'riffle-migrate'
import { expect, test } from 'vitest'
import { connect, emptyDatabase, onEachDatabase, run } from '../../../test/support/databases.js'
import { cheapHasher, expectNoSecrets, KEY_A, range } from '../../../test/support/helpers.js'
import { snippetFolder } from '../../../test/support/manual.js'
import { hasTerminals, startInTerminal } from '../../../test/support/processes.js'
import { BIN, command } from './support/command.js'
import { logInThrough, mixedRows, OLD_ROWS, passwordOf } from './support/mixed-table.js'
import { BCRYPT, bcryptRows, rowsOf, usersTable } from './support/users-table.js'

const WITH_SALT = { more: 'salt varchar(40)' }

/** Runs init with no terminal, in a new folder. */
async function init(
  url,
  {
    probes = [],
    passwords = probes.map(passwordOf),
    flags = ['--yes'],
    env = {},
    cwd = snippetFolder(),
  } = {},
) {
  const args = [
    'init',
    '--url',
    url,
    '--out',
    'users.mjs',
    ...probes.flatMap((login) => ['--probe', login]),
    ...flags,
  ]
  const result = await command(args, { cwd, env, input: passwords.join('\n') })
  const path = join(cwd, 'users.mjs')
  const logIn = (attempts, more = {}) =>
    logInThrough('users.mjs', attempts, { cwd, env: { RIFFLE_DATABASE_URL: url, ...env, ...more } })
  return { ...result, cwd, logIn, source: existsSync(path) ? readFileSync(path, 'utf8') : undefined }
}

onEachDatabase((kind) => {
  test('from a URL to a module that logs in every account, with no write and no secret', async () => {
    const peppered = (password) => OLD_ROWS.bcrypt(`${password}old pepper`)
    const rows = mixedRows([peppered, OLD_ROWS.django, OLD_ROWS.md5, OLD_ROWS.saltedSha1])
    const { url, db, records } = await usersTable(kind, rows, WITH_SALT)
    await run(db, 'create table posts (id integer primary key, content_hash text)')
    await run(db, `insert into posts values (1, '${'ab'.repeat(16)}')`)
    const before = await records()
    const result = await init(url, {
      probes: ['user1', 'user5', 'user7'],
      env: { LEGACY_PEPPER: 'old pepper' },
    })

    expect(result, result.stderr).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('wrap --dry-run --config users.mjs'),
    })
    expect(result.stdout).not.toMatch(/Assumed|Unreadable/)
    expect(result.source).toMatch(/failureFloorMs: \d+,/)
    expect(await records()).toEqual(before)
    const secrets = ['old pepper', 'password of user', 'grain', ...before.map((record) => record.slice(-20))]
    expectNoSecrets(
      [result.source, result.stdout, result.stderr],
      ...secrets,
      ...(kind === 'sqlite' ? [] : [new URL(url).password || url]),
    )
    const others = ['user2', 'user4', 'user6', 'user8'].map((login) => [login, passwordOf(login)])
    expect(await result.logIn([...others, ['user1', 'wrong']])).toEqual([
      true,
      true,
      true,
      true,
      'wrong-password',
    ])
  })

  test('hostile names stay text, and the columns are found from their contents', async () => {
    const url = await emptyDatabase(kind)
    const db = connect(url)
    const [table, id, login, hash] = [
      `t'+process['exit'](7)+'`,
      'i?"`\\',
      `l\n*/\${1}\u202e`,
      `$(touch x)\u2028\x1b[2J'`,
    ]
    const [t, i, l, h] = [table, id, login, hash].map((name) => sql.id(name))
    await sql`create table ${t} (${i} integer primary key, ${h} text, ${l} text)`.execute(db)
    await sql`insert into ${t} values (1, ${BCRYPT}, ${'ann@example.com'})`.execute(db)
    const { code, source, stdout, stderr, logIn } = await init(url)
    expect(code, stderr).toBe(0)
    expect(source + stdout).toMatch(/^[ -~\n█]+$/)
    expect(await logIn([['ann@example.com', 'right']])).toEqual([true])
  })

  test(`logins match as the column's "=" did`, async () => {
    const login = {
      sqlite: 'text collate nocase',
      postgres: 'char(20)',
      mysql: 'varchar(20) collate utf8mb4_general_ci',
    }[kind]
    const { url } = await usersTable(kind, [{ email: 'Wrén', password_hash: BCRYPT }], { login })
    const { logIn } = await init(url)
    const found = { sqlite: [true, false, false], postgres: [false, false, true], mysql: [true, true, true] }[
      kind
    ]
    const outcomes = await logIn(['wrén', 'Wren', 'Wrén '].map((typed) => [typed, 'right']))
    expect(outcomes).toEqual(found.map((isFound) => isFound || 'unknown-login'))
  })
})

onEachDatabase(() => {
  test(`the module follows the URL's schema, and leaves a DATABASE_URL of another database alone`, async () => {
    const { url, db, records } = await usersTable('postgres', bcryptRows(1))
    await run(db, 'create schema staging; create table staging.users as select * from users')
    const env = { DATABASE_URL: url }
    const { logIn, stdout } = await init(`${url}?schema=staging`, { env })
    expect(stdout).toMatch(/schema "staging".*set RIFFLE_DATABASE_URL/s)
    await expect(logIn([], { RIFFLE_DATABASE_URL: '' })).rejects.toThrow(
      'Set the environment variable RIFFLE_DATABASE_URL',
    )
    expect(await logIn([['user1', 'right']], { RIFFLE_DATABASE_URL: `${url}?schema=staging` })).toEqual([
      true,
    ])
    expect(await records()).toEqual([BCRYPT])
    expect((await run(db, 'select password_hash from staging.users')).rows[0].password_hash).toMatch(
      /^\$riffle\$/,
    )
  })

  test('the module reads DATABASE_URL only if that variable holds the URL that init used', async () => {
    const { url } = await usersTable('postgres', bcryptRows(1))
    expect((await init(url, { env: { DATABASE_URL: '' } })).source).toContain(
      `required('RIFFLE_DATABASE_URL')`,
    )
    expect((await init(url, { env: { DATABASE_URL: url } })).source).toContain(`required('DATABASE_URL')`)
  })
}, ['postgres'])

test(`the module's safety switch takes the usual spellings and refuses the rest`, async () => {
  const { url, records } = await usersTable('sqlite', bcryptRows(1))
  const { logIn } = await init(url)
  const logInWith = (value) => logIn([['user1', 'right']], { RIFFLE_VERIFY_ONLY: value })
  for (const value of ['1', 'TRUE', ' yes', 'on']) expect(await logInWith(value)).toEqual([true])
  await expect(logInWith('ture')).rejects.toThrow('RIFFLE_VERIFY_ONLY must be true or false')
  expect(await records()).toEqual([BCRYPT])
  await logInWith('0')
  expect((await records())[0]).toMatch(/^\$riffle\$/)
})

test('the module reads RIFFLE_PEPPERS if init was given them', async () => {
  const { url } = await usersTable('sqlite', rowsOf(await cheapHasher({ peppers: [KEY_A] }).hash('right')))
  const key = Buffer.from(KEY_A).toString('base64')
  const { source, logIn } = await init(url, { env: { RIFFLE_PEPPERS: `null,${key}` } })
  expectNoSecrets(source, key)
  expect(await logIn([['user1', 'right']])).toEqual([true])
})

test('--yes replaces no file, and does not guess between two tables', async () => {
  const { url, db } = await usersTable('sqlite', bcryptRows(1))
  const cwd = snippetFolder()
  writeFileSync(join(cwd, 'users.mjs'), 'mine')
  expect(await init(url, { cwd })).toMatchObject({ code: 2, source: 'mine' })
  await run(db, 'create table customers as select * from users')
  expect(await init(url)).toMatchObject({
    code: 2,
    source: undefined,
    stderr: expect.stringMatching(/customers or users.*--table/),
  })
  expect((await init(url, { flags: ['--yes', '--table', 'customers'] })).source).toContain(
    `table: 'customers'`,
  )
})

test.for(['users_backup', 'users_2019'])('a probe does not choose %s over users', async (copy) => {
  const { url, db } = await usersTable('sqlite', bcryptRows(2))
  await run(db, `create table ${copy} as select * from users`)
  await run(db, 'delete from users where id = 2')
  expect(await init(url, { probes: ['user2'], passwords: ['right'] })).toMatchObject({
    code: 2,
    source: undefined,
    stdout: expect.stringContaining('Table: "users"'),
  })
})

test.for([
  [[], /Keep the module that wrapped them/],
  [[KEY_A], /Put that key in RIFFLE_PEPPERS/],
])('no module is written that would lock out wrapped rows (%#)', async ([peppers, advice]) => {
  const { url, migrator } = await usersTable('sqlite', bcryptRows(1))
  const hasher = peppers.length > 0 ? cheapHasher({ peppers }) : cheapHasher()
  await migrator({ hasher, legacy: [bcrypt({ pepper: 'devise' })] }).wrap()
  expect(await init(url)).toMatchObject({ code: 2, source: undefined, stderr: expect.stringMatching(advice) })
})

test('a name that Kysely would split is refused', async () => {
  const { url, db } = await usersTable('sqlite', bcryptRows(1))
  await run(db, 'alter table users rename to "main.users"')
  expect(await init(url)).toMatchObject({ code: 2, stderr: expect.stringContaining('Create a view') })
})

test('a salt column is found from its contents, and kept only if a scheme reads it', async () => {
  for (const [make, isKept] of [
    [OLD_ROWS.saltedSha1, true],
    [OLD_ROWS.md5, false],
  ]) {
    const rows = mixedRows([make]).map(({ password_hash }, index) => ({
      password_hash,
      spice: `grain${index}of_salt`,
    }))
    const { source } = await init((await usersTable('sqlite', rows, { more: 'spice text' })).url, {
      probes: ['user1'],
    })
    expect(source.includes(`salt: 'spice'`)).toBe(isKept)
  }
})

test('a .js file is written only where Node would load it as a module', async () => {
  const { url } = await usersTable('sqlite', bcryptRows(1))
  const cwd = snippetFolder()
  for (const [type, code] of [
    ['commonjs', 2],
    ['module', 0],
  ]) {
    writeFileSync(join(cwd, 'package.json'), JSON.stringify({ type }))
    expect((await command(['init', '--url', url, '--out', 'users.js'], { cwd })).code).toBe(code)
  }
})

test('a probe settles which column holds the login', async () => {
  const rows = [{ username: 'ann', email: 'ann@example.com', password_hash: BCRYPT }]
  const { url } = await usersTable('sqlite', rows, { more: 'username text' })
  expect(await init(url, { flags: [] })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--login-column'),
  })
  expect((await init(url, { probes: ['ann'], passwords: ['right'] })).source).toContain(`login: 'username'`)
})

test.for([
  ['a wrong password', [BCRYPT], ['wrong'], 1, /Nothing was written/],
  [
    'a password that bcrypt cuts',
    [hashSync('x'.repeat(72), 4)],
    ['x'.repeat(80)],
    2,
    /ignores part of the password/,
  ],
  [
    'two schemes of one shape',
    [BCRYPT, hashSync(createHash('sha256').update('right').digest('hex'), 4)],
    ['right', 'right'],
    2,
    /one migrator cannot read both/,
  ],
])('after %s, no module is written', async ([, stored, passwords, code, message]) => {
  const { url } = await usersTable('sqlite', rowsOf(...stored))
  const probes = range(stored.length).map((index) => `user${index + 1}`)
  expect(await init(url, { probes, passwords })).toMatchObject({
    code,
    source: undefined,
    stderr: expect.stringMatching(message),
  })
})

test('a salted and an unsalted digest of one length need a probe each', async () => {
  const unsalted = (password) => OLD_ROWS.saltedSha1(password, '')
  const { url } = await usersTable('sqlite', mixedRows([unsalted, OLD_ROWS.saltedSha1]), WITH_SALT)
  expect((await init(url, { probes: ['user1'] })).stdout).toContain(
    'Warning: No password has confirmed the shape "<40 hex digits>, with a salt"',
  )
  const { logIn, stdout } = await init(url, { probes: ['user1', 'user3'] })
  expect(stdout).not.toContain('Warning')
  expect(await logIn(['user2', 'user4'].map((login) => [login, passwordOf(login)]))).toEqual([true, true])
})

test.for(['users.csv', 'users.json'])('the export file %s as --url leads to the manual', async (file) => {
  const cwd = snippetFolder()
  writeFileSync(join(cwd, file), 'email,password_digest\n')
  expect(await init(file, { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('docs/commands.md#exports-from-providers'),
  })
  expect(readdirSync(cwd).sort()).toEqual(['node_modules', file])
})

test.runIf(hasTerminals)('on a terminal it asks where it is unsure, and hides the passwords', async () => {
  const rows = mixedRows([OLD_ROWS.bcrypt, OLD_ROWS.md5]).map((row, index) => ({
    ...row,
    username: `name${index}`,
  }))
  const { url } = await usersTable('sqlite', rows, { more: 'username text, salt text' })
  const cwd = snippetFolder()
  writeFileSync(join(cwd, 'users.mjs'), 'old')
  const { child, waitFor, finished } = startInTerminal([BIN, 'init', '--url', url], { cwd })
  for (const [prompt, keys] of [
    [/Replace it\? /, 'y'],
    [/login column\?.*1\. email.*\[1\]: /s, ''],
    [/Several schemes.*to skip: /s, 'nobody'],
    [/No row has the login.*to skip: /s, 'user1'],
    [/Password of user1: /, passwordOf('user1')],
    [/does not know this shape.*to skip: /s, 'user3'],
    [/Password of user3: /, passwordOf('user3')],
  ]) {
    await waitFor(prompt)
    child.stdin.write(`${keys}\r`)
  }
  const { code, stdout } = await finished
  expect([code, stdout.includes('password of user')]).toEqual([0, false])
  expect(await logInThrough('users.mjs', [['user4', passwordOf('user4')]], { cwd })).toEqual([true])
})
