import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { createConnection, createServer } from 'node:net'
import { join } from 'node:path'
import { pipeline } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { describe, expect, onTestFinished, test } from 'vitest'
import { onEachDatabase, run } from '../../../test/support/databases.js'
import { cheapHasher, expectNoSecrets, KEY_A, range } from '../../../test/support/helpers.js'
import {
  hasTerminals,
  ROOT,
  runNode,
  scratchFolder,
  start,
  startInTerminal,
} from '../../../test/support/processes.js'
import { BIN, command } from './support/command.js'
import { BCRYPT, bcryptRows, tryLogin, usersTable } from './support/users-table.js'

const wrapArgs = (url, garlic) => ['wrap', '--url', url, '--skip-probe', '--yes', '--garlic', String(garlic)]
const countWrapped = (records) => records.filter((record) => record.startsWith('$riffle-wrap$')).length

onEachDatabase((kind) => {
  test('audit --check fails until wrap has run, and rotate-pepper follows', async () => {
    const { url, migrator } = await usersTable(kind, bcryptRows(3))
    const env = { DATABASE_URL: url, RIFFLE_PEPPERS: `base64:${Buffer.from(KEY_A).toString('base64')}` }
    const before = await command(['audit', '--check', '--url', url])
    expect(before).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/bcrypt +cost=4 +3 +█+ +legacy, below OWASP/),
    })
    const wrap = await command(['wrap', '--url', url, '--probe', 'user2', '--yes', '--garlic', '4'], {
      input: 'right\n',
    })
    expect(wrap).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(
        /Wrote 3 rows\.\n.*Next: .*\n {4}npx --no riffle-migrate audit --check --url /s,
      ),
      stderr: expect.stringContaining('3 of 3'),
    })
    const rotation = await command(['rotate-pepper', '--yes', '--json'], { env })
    expect(JSON.parse(rotation.stdout)).toMatchObject({ written: 3 })
    const after = await command(['audit', '--check', '--json'], { env })
    expect([after.code, JSON.parse(after.stdout).counts.wrapped]).toEqual([0, 3])
    // A SQLite file's path holds no password, and every report names it.
    expectNoSecrets(
      [before, wrap, rotation, after],
      BCRYPT.slice(7),
      '$riffle',
      ...(kind === 'sqlite' ? [] : [url]),
    )
    expect(await tryLogin(migrator({ hasher: cheapHasher({ peppers: [KEY_A] }) }), 'user3')).toBe(true)
  })

  test('SIGKILL at random points, among logins and password changes, loses no account', async () => {
    const count = 400
    const { url, users, records } = await usersTable(kind, bcryptRows(count))
    const passwords = new Array(count).fill('right')
    const picks = fc.sample(fc.noBias(fc.nat(count - 1)), 1000)
    let isRunning = true
    const traffic = (async () => {
      for (const [turn, index] of picks.entries()) {
        if (!isRunning) return
        expect(await tryLogin(users, `user${index + 1}`, passwords[index])).toBe(true)
        if (turn % 2 === 0) {
          passwords[index] = `changed ${turn}`
          await users.setPassword(index + 1, passwords[index])
        }
        await sleep(50)
      }
    })()

    const signals = []
    for (const delayMs of fc.sample(fc.noBias(fc.nat(700)), 5)) {
      const { child, waitFor, finished } = start(process.execPath, [
        BIN,
        ...wrapArgs(url, 10),
        '--threads',
        '1',
      ])
      await waitFor(/0 of \d|Nothing to do/)
      await sleep(delayMs)
      child.kill('SIGKILL')
      signals.push((await finished).signal)
    }
    expect(signals[0]).toBe('SIGKILL')
    expect((await command(wrapArgs(url, 4))).code).toBe(0)
    isRunning = false
    await traffic

    expect((await records()).filter((record) => !record.startsWith('$riffle'))).toEqual([])
    for (const [index, password] of passwords.entries())
      expect(await tryLogin(users, `user${index + 1}`, password)).toBe(true)
  })

  test('two shards at once share the table without overlap', async () => {
    const { url, users, records } = await usersTable(kind, bcryptRows(700))
    const runs = await Promise.all(
      ['1/2', '2/2'].map((shard) => command([...wrapArgs(url, 6), '--shard', shard, '--json'])),
    )
    const [one, other] = runs.map(({ stdout }) => JSON.parse(stdout))
    expect([one.written + other.written, one.changedMeanwhile + other.changedMeanwhile]).toEqual([700, 0])
    expect(Math.min(one.written, other.written)).toBeGreaterThan(300)
    expect(countWrapped(await records())).toBe(700)
    for (const id of range(10)) expect(await tryLogin(users, `user${70 * id + 1}`)).toBe(true)
  })

  test.for([
    [['--table', 'people'], /no table "people".* has: users\..*--table/],
    [['--login-column', 'name'], /no column "name".* has: id, email, password_hash\..*--login-column/],
  ])('%j says what is there, and names the flag', async ([flags, message]) => {
    const { url } = await usersTable(kind, [])
    const result = await command(['audit', '--url', url, ...flags])
    expect(result).toMatchObject({ code: 2, stderr: expect.stringMatching(message) })
  })

  if (kind === 'sqlite') return
  test('a connection that drops during a query is an error, not a crash', async () => {
    const url = new URL((await usersTable(kind, bcryptRows(1))).url)
    const { hostname, port } = url
    const relay = createServer((client) => {
      const server = createConnection(Number(port || (kind === 'mysql' ? 3306 : 5432)), hostname)
      client.on('data', (bytes) => (bytes.includes('rifflehash') ? client.destroy() : server.write(bytes)))
      client.on('error', () => {}).on('close', () => server.destroy())
      pipeline(server, client, () => {})
    })
    await once(relay.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => void relay.close())
    url.host = `127.0.0.1:${relay.address().port}`
    expect(await command(['audit', '--url', url.href])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/^riffle-migrate: The table could not be read: .*\n$/),
    })
  })

  test(`no error shows the URL's password`, async () => {
    const url = Object.assign(new URL((await usersTable(kind, [])).url), { password: 'hunter2' }).href
    const misuses = [
      ['--url', url],
      [url],
      [`--uri=${url}`],
      ['--config', url],
      ['--url', `x${url}`],
      ['--url', `${url}%`],
    ]
    for (const args of misuses) {
      const result = await command(['audit', '--json', ...args])
      expect(result.code).toBe(2)
      expectNoSecrets(result, 'hunter2')
    }
  })
})

describe('wrap', () => {
  test.for([
    ['without a probe', ['--yes'], '', 2, '--probe LOGIN'],
    ['after a wrong probe', ['--yes', '--probe', 'user1'], 'wrong', 2, 'probe of "user1" failed'],
    ['with nobody to ask', ['--skip-probe'], '', 2, '--yes'],
    ['when declined', ['--skip-probe'], 'n\n', 1, 'cannot be undone'],
    ['in a dry run', ['--dry-run'], '', 0, 'Wrap 1 row at g=13,l=1'],
    ['with a bad shard', ['--skip-probe', '--yes', '--shard', '3/2'], '', 2, '--shard takes'],
    ['with a flag that lacks its value', ['--garlic'], '', 2, '--garlic needs a value'],
    ['with an unknown flag', ['--force'], '', 2, 'unknown option --force'],
    ['with a misspelt flag', ['--dryrun'], '', 2, 'Did you mean --dry-run?'],
  ])('writes nothing %s', async ([, flags, input, exitCode, text]) => {
    const { url, records } = await usersTable('sqlite', bcryptRows(1))
    const { code, stdout, stderr } = await command(['wrap', '--url', url, ...flags], { input })
    expect([code, stdout + stderr]).toEqual([exitCode, expect.stringContaining(text)])
    expect(await records()).toEqual([BCRYPT])
  })

  test.runIf(hasTerminals)(
    'on a terminal it hides the probe, asks, draws a bar and stops on Ctrl-C',
    async () => {
      const { url, records } = await usersTable('sqlite', bcryptRows(2000))
      const { child, waitFor, finished } = startInTerminal([
        BIN,
        'wrap',
        '--url',
        url,
        '--probe',
        'user1',
        '--garlic',
        '11',
      ])
      for (const [prompt, keys] of [
        [/Password of user1: /, 'right\r'],
        [/Go on\? /, 'y\r'],
        [/-+ \d+ of 2,000, [\d.]+ rows\/s, .* left/, '\x03'],
      ]) {
        await waitFor(prompt)
        child.stdin.write(keys)
      }
      const { code, stdout } = await finished
      const wrapped = countWrapped(await records())
      expect([code, stdout.includes('right')]).toEqual([130, false])
      expect(stdout).toContain(`Wrote ${wrapped} row`)
      expect((await command(wrapArgs(url, 4))).stdout).toContain(
        `Wrote ${(2000 - wrapped).toLocaleString('en-US')} rows.`,
      )
    },
  )
})

describe('on a SQLite file that another connection has locked', () => {
  async function wrapLocked() {
    const { url, db, records } = await usersTable('sqlite', bcryptRows(300))
    await run(db, 'begin immediate')
    return { ...start(process.execPath, [BIN, ...wrapArgs(url, 4)]), records }
  }

  test('wrap says so and stops, with no progress', async () => {
    const { finished, records } = await wrapLocked()
    const { code, stderr } = await finished
    expect([code, stderr]).toEqual([2, expect.stringContaining('the database is locked')])
    expect(stderr.match(/\d+ of 300/g)).toEqual(['0 of 300'])
    expect(countWrapped(await records())).toBe(0)
  })

  test('Ctrl-C is heard', async () => {
    const { child, waitFor, finished } = await wrapLocked()
    await waitFor(/0 of 300/)
    child.kill('SIGINT')
    expect((await finished).code).toBe(130)
  })
})

test('--config runs all three jobs on a store that is not SQL', async () => {
  const cwd = scratchFolder()
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'))
  writeFileSync(join(cwd, 'users.json'), JSON.stringify({ ann: BCRYPT, bob: 'junk' }))
  writeFileSync(
    join(cwd, 'users.mjs'),
    `import { readFileSync, writeFileSync } from 'node:fs'
    import { createHasher } from 'riffle-core'
    import { createMigrator } from 'riffle-migrate'
    const records = JSON.parse(readFileSync('users.json', 'utf8'))
    const store = {
      findByLogin: async (id) => ({ id, user: {}, record: records[id] }),
      async swapRecord(id, previous, next) {
        if (records[id] !== previous) return false
        writeFileSync('users.json', JSON.stringify(Object.assign(records, { [id]: next })))
        return true
      },
      scan: () => Object.entries(records).map(([id, record]) => ({ id, record })),
    }
    const peppers = process.env.PEPPER ? [Buffer.from(process.env.PEPPER, 'hex')] : []
    export default createMigrator({ store, hasher: createHasher({ garlic: 4, peppers }) })`,
  )
  const job = (args, options) => command([...args, '--config', 'users.mjs'], { cwd, ...options })
  const env = { PEPPER: Buffer.from(KEY_A).toString('hex') }
  expect((await job(['audit'])).stdout).toMatch(
    /Assumed: 1 row read as bcrypt.*Duplicate logins: not checked.*identify --login LOGIN --config users.mjs/s,
  )
  expect((await job(['wrap', '--probe', 'ann', '--yes'], { input: 'right' })).stdout).toContain(
    'Wrote 1 row.',
  )
  expect((await job(['rotate-pepper', '--yes'], { env })).stdout).toContain('Wrote 1 row.')
  expect(JSON.parse(readFileSync(join(cwd, 'users.json'), 'utf8')).ann).toMatch(/^\$riffle-wrap\$g=4,l=1,k=/)
})

test('identify reads one account of a table, with its salt', async () => {
  const row = { password_hash: createHash('sha1').update('saltright').digest('hex'), salt: 'salt' }
  const { url } = await usersTable('sqlite', [row, { password_hash: null }], { more: 'salt text' })
  const identify = (login) =>
    command(['identify', '--url', url, '--salt-column', 'salt', '--login', login], { input: 'right' })
  expect(await identify('user1')).toMatchObject({ code: 0, stdout: expect.stringContaining(`'sha1'`) })
  expect((await identify('user2')).stderr).toContain('"user2" has no password')
  expect((await identify('user3')).stderr).toContain('No row has the login "user3"')
})

test('text from the table cannot drive the terminal', async () => {
  const id = '\x1b[2J\x9b\n\u202e'
  const { url } = await usersTable('sqlite', [{ id, password_hash: 'junk\x1b' }], { id: 'text' })
  expect((await command(['audit', '--url', url])).stdout).toContain('ids \\u001b[2J\\u009b\\u000a\\u202e\n')
  const { stdout } = await command(['audit', '--url', url, '--json'])
  expect(stdout).toMatch(/^[ -~]+\n$/)
  expect(JSON.parse(stdout).unreadable[0].ids).toEqual([id])
})

/** A folder whose users.cjs exports a migrator with these further options, given as source text. */
function folderWithConfig(url, options) {
  const cwd = scratchFolder()
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'))
  writeFileSync(
    join(cwd, 'users.cjs'),
    `const { Kysely, SqliteDialect } = require('kysely')
    const database = require('better-sqlite3')(${JSON.stringify(url)})
    exports.users = require('riffle-migrate').createMigrator({
      db: new Kysely({ dialect: new SqliteDialect({ database }) }),
      table: 'users',
      columns: { id: 'id', login: 'email', hash: 'password_hash' },
      hasher: require('riffle-core').createHasher({ garlic: 5 }),
      ${options},
    })`,
  )
  return cwd
}

test('--config uses the migrator that a module exports', async () => {
  const { url, records } = await usersTable('sqlite', bcryptRows(2))
  const cwd = folderWithConfig(url, `where: (eb) => eb('id', '=', 2)`)
  expect(
    (await command(['wrap', '--config', 'users.cjs', '--skip-probe'], { cwd, input: 'yes\n' })).code,
  ).toBe(0)
  expect(await records()).toEqual([BCRYPT, expect.stringMatching(/^\$riffle-wrap\$g=5,/)])
})

test('identify --config confirms a listed scheme whose secret no search could find', async () => {
  const record = createHash('md5').update('right and secret').digest('hex')
  const { url } = await usersTable('sqlite', [{ id: 1, email: 'ann', password_hash: record }])
  const cwd = folderWithConfig(
    url,
    `legacy: [require('riffle-migrate').messageDigest({ digest: 'md5', pepper: ' and secret' })]`,
  )
  const { code, stdout } = await command(['identify', '--config', 'users.cjs', '--login', 'ann'], {
    cwd,
    input: 'right',
  })
  expect([code, stdout]).toEqual([0, expect.stringContaining('matches under custom-digest-pepper')])
})

test('wrap refuses a verifyOnly migrator before it shows a plan', async () => {
  const { url } = await usersTable('sqlite', bcryptRows(1))
  const cwd = folderWithConfig(url, 'verifyOnly: true')
  const result = await command(['wrap', '--config', 'users.cjs', '--skip-probe', '--yes'], { cwd })
  expect(result).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(/^.*is verifyOnly.*\n$/),
  })
})

test('the audit calls no whole record damaged', async () => {
  const rows = ['abJnggxhB/yWI', BCRYPT.replace('$04$', '$17$')].map((password_hash, id) => ({
    id,
    password_hash,
  }))
  const { stdout } = await command(['audit', '--url', (await usersTable('sqlite', rows)).url])
  expect(stdout).toMatch(/raise that limit.*init --probe LOGIN/s)
  expect(stdout).not.toMatch(/damaged|\bcut\b/)
})

test.for([
  ['postgres://127.0.0.1/none', 'pg'],
  ['mysql://127.0.0.1/none', 'mysql2'],
  ['package.json', 'better-sqlite3'],
])('without a driver, %s names the package to install', async ([url, driver]) => {
  const cwd = scratchFolder()
  for (const name of ['bin', 'dist', 'package.json'])
    cpSync(join(ROOT, 'packages/migrate', name), join(cwd, name), { recursive: true })
  mkdirSync(join(cwd, 'node_modules'))
  for (const name of ['riffle-core', 'commander', 'cli-progress']) {
    symlinkSync(packageFolder(name), join(cwd, 'node_modules', name))
  }
  const { code, stderr } = await runNode(['bin/riffle-migrate.js', 'audit', '--url', url], { cwd })
  expect([code, stderr]).toEqual([2, expect.stringMatching(`npm install ${driver}\\S* kysely`)])
})

function packageFolder(name) {
  return ['packages/migrate', '.'].map((owner) => join(ROOT, owner, 'node_modules', name)).find(existsSync)
}
