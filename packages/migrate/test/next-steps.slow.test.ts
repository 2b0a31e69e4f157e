// A user who does only what the commands print must reach the end.
import { readFileSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { hashSync } from 'bcrypt'
import { bcrypt } from 'riffle-migrate'
import { expect, test } from 'vitest'
import { onEachDatabase, run } from '../../../test/support/databases.js'
import { snippetFolder } from '../../../test/support/manual.js'
import { ROOT, start } from '../../../test/support/processes.js'
import { command } from './support/command.js'
import { logInThrough, mixedRows, passwordOf } from './support/mixed-table.js'
import { BCRYPT, bcryptRows, usersTable } from './support/users-table.js'

const MAX_STEPS = 16

/** Pastes a line into a shell, in a folder where the package is installed. */
function paste(line, options) {
  const PATH = [join(ROOT, 'node_modules/.bin'), process.env.PATH].join(delimiter)
  // The test's folder links to node_modules, and npm keeps away from the network.
  const env = { ...options.env, PATH, npm_config_offline: 'true', npm_config_update_notifier: 'false' }
  return start('bash', ['-c', line], { input: '', ...options, env }).finished
}

/** The command under "Next", with its placeholders filled in as the lines below it say. */
function nextCommand(output) {
  const next = output.slice(output.indexOf('Next: '))
  let [, line] = /^ {4}(npx .*)$/m.exec(next)
  for (const [, placeholder, id] of next.matchAll(/Replace (LOGIN\w*) with .* ids (\d+)/g)) {
    line = line.replace(new RegExp(`\\b${placeholder}\\b`), `user${id}`)
  }
  const logins = Array.from(line.matchAll(/--(?:probe|login) (\w+)/g), ([, login]) => login)
  // With no terminal, --yes stands for typing "y".
  return {
    line: / wrap --probe/.test(line) ? `${line} --yes` : line,
    input: logins.map(passwordOf).join('\n'),
  }
}

/** Makes the edits that identify asks for. */
function pasteScheme(output, path) {
  const [, code] = /^ {4}legacy: \[(.*), \.\.\.defaultSchemes\(\)\],$/m.exec(output)
  const [, names] = /^ {4}import \{ (.*) \}/m.exec(output)
  const salt = /^ {4}(salt: .*)$/m.exec(output)?.[1] ?? ''
  const edited = readFileSync(path, 'utf8')
    .replace(
      /\{ (.*) \}(?= from 'riffle-migrate')/,
      (_, old) => `{ ${[...new Set(`${old}, ${names}`.split(', '))].join(', ')} }`,
    )
    .replace('legacy: [', () => `legacy: [${code},`)
    .replace('columns: {', () => `columns: { ${salt}`)
  writeFileSync(path, edited)
}

async function followToTheEnd(first, { cwd, env, db }) {
  const transcript = []
  for (let step = { line: first, input: '' }; ; ) {
    expect(transcript.length, transcript.join('\n')).toBeLessThan(MAX_STEPS)
    const { code, stdout, stderr } = await paste(step.line, { cwd, env, input: step.input })
    transcript.push(`$ ${step.line}\n${stdout}`)
    expect(code, transcript.join('\n') + stderr).toBe(0)
    if (/^Done/m.test(stdout)) return transcript
    const alter = /^ {4}(ALTER TABLE .*)$/m.exec(stdout)?.[1]
    const cutIds = /^Next: restore the cut or damaged rows \(ids ([\d, ]+)\)/m.exec(stdout)?.[1]
    if (alter) await run(db, alter)
    if (cutIds) await run(db, `update users set password_hash = '' where id in (${cutIds})`)
    if (stdout.includes('Next: make that change')) pasteScheme(stdout, join(cwd, 'users.mjs'))
    step = nextCommand(stdout)
  }
}

const everyLogin = (rows) => rows.map((_, index) => [`user${index + 1}`, passwordOf(`user${index + 1}`)])

onEachDatabase((kind) => {
  test('from the first audit of a mixed table to a table with no legacy record', {
    timeout: 180_000,
  }, async () => {
    const rows = mixedRows()
    const cut = { password_hash: BCRYPT.slice(0, 40), salt: null }
    const { url, db, records } = await usersTable(kind, [...rows, cut], {
      hash: 'varchar(80)',
      more: 'salt varchar(40)',
    })
    const options = { cwd: snippetFolder(), env: { DATABASE_URL: url }, db }
    const transcript = await followToTheEnd('npx --no riffle-migrate audit', options)
    expect(transcript.at(-1)).toMatch(/^\$ .* audit --check/)
    expect((await records()).filter((record) => record.startsWith('$riffle-wrap$')).length).toBe(rows.length)
    expect(await logInThrough('users.mjs', everyLogin(rows), options)).toEqual(rows.map(() => true))
  })
})

function folderWithModule(url, options) {
  const cwd = snippetFolder()
  writeFileSync(
    join(cwd, 'users.mjs'),
    `import Sqlite from 'better-sqlite3'
    import { Kysely, SqliteDialect } from 'kysely'
    import { argon2idHasher, bcrypt, builtInScheme, createMigrator, defaultSchemes } from 'riffle-migrate'
    export const db = new Kysely({ dialect: new SqliteDialect({ database: new Sqlite(${JSON.stringify(url)}) }) })
    export const users = createMigrator({ db, table: 'users', columns: { id: 'id', login: 'email', hash: 'password_hash' }, ${options} })`,
  )
  return cwd
}

test('from a module that names no salt column', { timeout: 180_000 }, async () => {
  const rows = mixedRows().slice(6)
  const { url, db } = await usersTable(
    'sqlite',
    rows.map((row, index) => ({ ...row, id: index + 7, email: `user${index + 7}` })),
    { more: 'salt text' },
  )
  const cwd = folderWithModule(url, 'legacy: [...defaultSchemes()]')
  await followToTheEnd('npx --no riffle-migrate audit --config users.mjs', { cwd, db })
  expect(await logInThrough('users.mjs', [['user8', passwordOf('user8')]], { cwd })).toEqual([true])
})

test('identify --config takes --salt-column', async () => {
  const [{ password_hash, salt }] = mixedRows().slice(6)
  const { url } = await usersTable('sqlite', [{ password_hash, spice: salt }], { more: 'spice text' })
  const args = ['identify', '--config', 'users.mjs', '--login', 'user1', '--salt-column', 'spice']
  const { stdout } = await command(args, { cwd: folderWithModule(url, ''), input: passwordOf('user7') })
  expect(stdout).toContain('    salt: "spice",')
})

test('after a move to Argon2id, the audit does not send the user to wrap', async () => {
  const { url } = await usersTable('sqlite', bcryptRows(1))
  const cwd = folderWithModule(url, `hasher: argon2idHasher(), legacy: [builtInScheme('bcrypt')]`)
  const { code, stdout, stderr } = await command(['audit', '--check', '--config', 'users.mjs'], { cwd })
  expect([code, stdout]).toEqual([1, expect.stringMatching(/^Done, as far as.*password reset/m)])
  expect(stdout + stderr).not.toContain('riffle-migrate wrap')
})

test('nobody is told to empty rows that only the module can read', async () => {
  const { url, db, migrator } = await usersTable('sqlite', bcryptRows(1))
  await migrator({ legacy: [bcrypt({ pepper: 'devise' })] }).wrap()
  expect((await command(['audit', '--url', url])).stdout).toMatch(
    /Next: the wrapped rows need.*audit --config users.mjs\n$/s,
  )
  await run(db, `update users set password_hash = '${'ab'.repeat(16)}'`)
  expect((await command(['audit', '--url', url])).stdout).toMatch(/init --probe.*with --config instead\.\n$/s)
})

const SALT_COLUMN = `columns: { id: 'id', login: 'email', hash: 'password_hash', salt: 'salt' }`

async function saltedAndUnsalted(saltedRecord, legacy) {
  const rows = [
    { password_hash: hashSync(passwordOf('user1'), 4), salt: null },
    { password_hash: saltedRecord, salt: 'grain' },
  ]
  const table = await usersTable('sqlite', rows, { more: 'salt text' })
  return { ...table, cwd: folderWithModule(table.url, `${SALT_COLUMN}, legacy: [${legacy}]`) }
}

test('rows with a stale salt are wrapped by the next step', async () => {
  const { cwd, records } = await saltedAndUnsalted(
    hashSync(passwordOf('user2'), 4),
    `builtInScheme('bcrypt')`,
  )
  const args = [
    'wrap',
    '--config',
    'users.mjs',
    '--probe',
    'user1',
    '--yes',
    '--garlic',
    '4',
    '--only-probed',
  ]
  const { stdout } = await command(args, { cwd, input: passwordOf('user1') })
  expect(stdout).toMatch(/Wrote 1 row.*--skip-probe in place of --only-probed/s)
  const { line, input } = nextCommand(stdout)
  expect((await paste(line, { cwd, input })).code).toBe(0)
  expect((await records())[1]).toMatch(/^\$riffle-wrap\$/)
})

test('a whole record with no salt leads to a split table, and is not emptied', async () => {
  const { cwd } = await saltedAndUnsalted(BCRYPT, `builtInScheme('bcrypt', { input: '<password><salt>' })`)
  const audit = await command(['audit', '--config', 'users.mjs'], { cwd })
  const { line, input } = nextCommand(audit.stdout)
  const identify = await paste(line, { cwd, input })
  expect(identify.stdout).toContain(`    builtInScheme('bcrypt')\n`)
  for (const { stdout } of [audit, identify]) {
    expect(stdout).toMatch(/split the table.*"where"/)
    expect(stdout).not.toMatch(/empty|damaged|legacy: \[/)
  }
})

test('the audit says that it has not checked the old pepper, and its command checks it', async () => {
  const { url, migrator } = await usersTable('sqlite', [{ password_hash: hashSync('rightdevise', 4) }])
  await migrator({ legacy: [bcrypt({ pepper: 'devise' })] }).wrap()
  const cwd = folderWithModule(url, 'legacy: [bcrypt({ pepper: process.env.OLD })]')
  const { stdout } = await command(['audit', '--check', '--config', 'users.mjs'], {
    cwd,
    env: { OLD: 'other' },
  })
  expect(stdout).toMatch(/Keep the old system's pepper.*was not checked.*wrap --dry-run --probe LOGIN/s)
  const args = ['wrap', '--dry-run', '--probe', 'user1', '--config', 'users.mjs']
  const probeWith = (OLD) => command(args, { cwd, env: { OLD }, input: 'right' })
  expect((await probeWith('devise')).stdout).toContain('Every probe verified.')
  const { code, stderr } = await probeWith('other')
  expect([code === 0, stderr.includes('same pepper'), stderr.includes('identify')]).toEqual([
    false,
    true,
    false,
  ])
})

test('a hostile name stays text in a printed command', async () => {
  const { url, db } = await usersTable('sqlite', bcryptRows(1))
  const table = `$(echo a) \`echo b\` 'c'`
  await run(db, `alter table users rename to "${table}"`)
  const { stdout } = await command(['wrap', '--dry-run', '--skip-probe', '--url', url, '--table', table])
  const pasted = await paste(`${nextCommand(stdout).line} --yes`, { cwd: snippetFolder() })
  expect(pasted.stdout).toContain('Wrote 1 row.')
})
