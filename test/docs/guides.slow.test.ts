import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import express from 'express'
import passport from 'passport'
import { createMigrator } from 'riffle-migrate'
import { expect, test } from 'vitest'
import { command } from '../../packages/migrate/test/support/command.js'
import {
  BCRYPT,
  bcryptRows,
  COLUMNS,
  rowsOf,
  usersTable,
} from '../../packages/migrate/test/support/users-table.js'
import { ANN, appTable } from '../support/app-table.js'
import { onEachDatabase, run } from '../support/databases.js'
import { cheapHasher, KEY_A } from '../support/helpers.js'
import { createClient, serve } from '../support/http.js'
import { importSnippet, snippet, snippetFolder, snippetsOf } from '../support/manual.js'
import { ROOT, start } from '../support/processes.js'

const newTable = (folder = snippetFolder()) => appTable(join(folder, 'app.sqlite'))

test.for([
  ['Before', /^\$2b\$/],
  ['After', /^\$riffle\$g=13,l=1\$/],
])('the Express guide: %s', async ([heading, recordPattern]) => {
  const { db, recordOf } = await newTable()
  const { hashNewPassword } = await importSnippet('docs/express.md', heading, { db })
  const logIn = passport.authenticate('local', { session: false })
  const app = express().post('/', express.urlencoded(), logIn, (req, res) => res.send(req.user.email))
  const send = createClient(await serve(app))
  expect((await send('/', { form: { ...ANN, password: 'wrong' } })).status).toBe(401)
  expect((await send('/', { form: { ...ANN, email: 'bob@example.com' } })).status).toBe(401)
  expect(await send('/', { form: ANN })).toMatchObject({ status: 200, text: ANN.email })
  expect(await recordOf(1)).toMatch(recordPattern)
  expect(await hashNewPassword('new')).toMatch(recordPattern)
})

test('the way out ends in Argon2id', async () => {
  const { db, recordOf } = await newTable()
  await db
    .updateTable('users')
    .set({ password_hash: await cheapHasher().hash(ANN.password) })
    .execute()
  const { users } = await importSnippet('docs/tables.md', 'Moving to Argon2id', { db })
  expect(await users.authenticate(ANN.email, ANN.password)).toMatchObject({ ok: true, upgraded: true })
  expect(await recordOf(1)).toMatch(/^\$argon2id\$v=19\$m=65536,t=3,/)
})

test('the scheme that the manual writes verifies, wraps and upgrades', async () => {
  const { db, recordOf } = await newTable()
  const digest = createHash('sha256').update(`saltsalt${ANN.password}`).digest()
  const record = `v2:${Buffer.concat([Buffer.from('saltsalt'), digest]).toString('base64')}`
  await db.updateTable('users').set({ password_hash: record }).execute()
  const { shopV2 } = await importSnippet('docs/legacy-formats.md', 'Writing a scheme')
  const users = createMigrator({
    db,
    table: 'users',
    columns: COLUMNS,
    hasher: cheapHasher(),
    legacy: [shopV2],
  })
  expect(await users.wrap({ probe: { login: ANN.email, password: ANN.password } })).toMatchObject({
    written: 2,
  })
  expect(await users.authenticate(ANN.email, 'wrong')).toEqual({ ok: false, reason: 'wrong-password' })
  expect(await users.authenticate(ANN.email, ANN.password)).toMatchObject({ ok: true, upgraded: true })
  expect(await recordOf(1)).toMatch(/^\$riffle\$/)
})

test('the first API example runs', async () => {
  const result = await importSnippet('docs/api.md', 'riffle-core')
  expect(result).toMatchObject({
    isRight: true,
    isOld: false,
    key: { length: 32 },
    garlic: expect.any(Number),
  })
})

onEachDatabase(
  (kind) => {
    test(`the migration guide's module connects, with its URL in .env`, async () => {
      const cwd = snippetFolder()
      writeFileSync(join(cwd, '.env'), `DATABASE_URL=${(await usersTable(kind, bcryptRows(2))).url}`)
      await command(['init', '--env-file', '.env'], { cwd })
      const { stdout } = await command(['audit', '--json', '--config', 'users.mjs', '--env-file', '.env'], {
        cwd,
      })
      expect(JSON.parse(stdout).counts.legacy).toBe(2)
    })
  },
  ['postgres', 'mysql'],
)

/** Runs a page's command lines in one shell, beside app.sqlite. Each gets Ann's password and a yes. */
async function followCommands(page) {
  const cwd = snippetFolder()
  const table = await newTable(cwd)
  const script = snippetsOf(page)
    .filter(({ language }) => language === 'sh')
    .flatMap(({ code }) => code.trim().split('\n'))
    .map((line) => `{ ${line} ${/ (wrap|rotate-pepper) /.test(line) ? '--yes' : ''}; } <<< '${ANN.password}'`)
  const env = { PATH: [join(ROOT, 'node_modules/.bin'), process.env.PATH].join(delimiter) }
  const follow = async () => {
    const { code, stdout, stderr } = await start('bash', ['-ec', script.join('\n')], { cwd, env, input: '' })
      .finished
    expect(code, stderr).toBe(0)
    return stdout
  }
  /** For a page that starts where the migration guide's init has ended. */
  const init = async (edit = (code) => code) => {
    await command(['init', '--url', 'app.sqlite', '--probe', ANN.email], { cwd, input: ANN.password })
    writeFileSync(join(cwd, 'users.mjs'), edit(readFileSync(join(cwd, 'users.mjs'), 'utf8')))
  }
  return { ...table, cwd, follow, init }
}

test(`the migration guide's commands wrap the table, once its cut record is dealt with`, async () => {
  const { follow, db, recordOf } = await followCommands('docs/migrating.md')
  await db.insertInto('users').values({ id: 17, password_hash: '$2b$10$cut' }).execute()
  await run(db, snippet('docs/migrating.md', 'Unreadable rows', 'sql'))
  await follow()
  expect(await recordOf(2)).toMatch(/^\$riffle-wrap\$g=13,l=1\$bcrypt\$/)
})

test(`the pepper guide's commands add a pepper`, async () => {
  const withPepper = (code) =>
    code.replace('createHasher()', `createHasher({ peppers: [Uint8Array.of(${KEY_A})] })`)
  const { follow, init, db, recordOf } = await followCommands('docs/peppers.md')
  await init(withPepper)
  await db
    .updateTable('users')
    .set({ password_hash: await cheapHasher().hash(ANN.password) })
    .execute()
  await follow()
  expect(await recordOf(2)).toContain(',k=')
  expect(await cheapHasher({ peppers: [KEY_A] }).verify(await recordOf(2), ANN.password)).toBe(true)
})

test(`the command page's examples run`, async () => {
  const { follow, init, cwd } = await followCommands('docs/commands.md')
  await init()
  const printed = await follow()
  const sampleLines = snippet('docs/commands.md', 'riffle-migrate', 'text').trimEnd().split('\n')
  expect(printed).toContain(sampleLines.slice(-2).join('\n'))
  expect(readFileSync(join(cwd, 'graph.svg'), 'utf8')).toMatch(/^<svg/)
})

test(`the command page's statement empties a CSV file's NULLs, and nothing else`, async () => {
  const { db, users } = await usersTable('sqlite', rowsOf('NULL', '\\N', BCRYPT))
  expect((await users.audit()).counts).toMatchObject({ unreadable: 2, legacy: 1 })
  await run(db, snippet('docs/commands.md', 'Exports from providers', 'sql'))
  expect((await users.audit()).counts).toMatchObject({ noPassword: 2, legacy: 1 })
})
