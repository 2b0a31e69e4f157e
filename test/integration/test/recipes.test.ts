import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import express from 'express'
import { Passport } from 'passport'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { isAvailable, run } from '../../support/databases.js'
import { createClient, serve } from '../../support/http.js'
import { snippet, snippetsOf } from '../../support/manual.js'
import {
  ANN,
  BOB,
  bcryptOf,
  expectJobsRecipe,
  expectLoginRecipe,
  PASSWORD,
  PLAIN,
  recordsIn,
  tenTimes,
  usersTable,
} from './support/accounts.js'
import { buildApp, INTEGRATION, section } from './support/recipe.js'

async function setUp(headings, apps = []) {
  const table = await usersTable()
  const load = await buildApp(
    ['kysely', ...apps],
    Object.assign({}, ...headings.map((each) => section('recipes', each))),
  )
  onTestFinished((await load('db')).close)
  return { ...table, load }
}

describe.runIf(isAvailable('postgres'))('the manual', () => {
  test('a username or an email logs in, and a username cannot shadow an email', async () => {
    const { db, load, ...table } = await setUp(['Username or email'])
    await db.updateTable('users').set({ username: ANN.email }).where('id', '=', 2).execute()
    for (const login of ['ann', ANN.email]) await expectLoginRecipe(load, table, login)
  })

  test('two tenants keep the accounts and the counts of one email apart', async () => {
    const { db, load, recordOf } = await setUp(['Tenants'])
    const theirs = { ...ANN, password: 'at tenant b' }
    await db.updateTable('users').set({ tenant: 'a' }).execute()
    await db
      .insertInto('users')
      .values({ ...theirs, id: 3, tenant: 'b', password: bcryptOf(theirs.password) })
      .execute()
    const authenticate = new Passport()
      .use((await load('strategy')).strategy)
      .authenticate('local', { session: false })
    const app = express().post('/:tenant/login', express.json(), authenticate, (req, res) =>
      res.json(req.user),
    )
    const send = createClient(await serve(app))
    const logIn = (tenant, json) => send(`/${tenant}/login`, { json })

    expect(JSON.parse((await logIn('a', ANN)).text)).toEqual({ id: 1, tenant: 'a' })
    expect([await recordOf(1), await recordOf(3)]).toEqual([
      expect.stringMatching(PLAIN),
      expect.stringMatching(/^\$2b/),
    ])
    const statuses = async () => `${(await logIn('a', theirs)).status} ${(await logIn('b', theirs)).status}`
    expect(await tenTimes(statuses)).toEqual(['401 200'])
    expect(await statuses()).toBe('429 200')
  })

  test('a hash in another table is upgraded and wrapped', async () => {
    const { db, load } = await setUp(['The hash in another table'])
    await run(db, 'create table credentials (user_id integer primary key, hash text)')
    await run(db, 'insert into credentials select id, password from users')
    await run(db, 'alter table users drop column password')
    const table = recordsIn(db, 'credentials', 'user_id', 'hash')
    await expectLoginRecipe(load, table)
    await expectJobsRecipe(load, table, '1')
  })

  test('an old provider is asked only until the first login, and never wins over a reset', async () => {
    const { db, load, recordOf, setRecord } = await setUp(
      ['Username or email', 'A provider that exports no hashes'],
      ['old-provider'],
    )
    const answer = vi.fn(async ({ password }) => (password === PASSWORD ? 200 : 401))
    const provider = express().use(express.urlencoded(), async (req, res) =>
      res.sendStatus(await answer(req.body)),
    )
    vi.stubEnv('OLD_PROVIDER_URL', await serve(provider))
    const { logInOrAdopt } = await load('first-login')
    const idOf = async ({ email, password }) => (await logInOrAdopt(email, password))?.id
    const importAnn = () =>
      db.updateTable('users').set({ password: null, at_old_provider: true }).where('id', '=', 1).execute()

    expect([await idOf(BOB), await recordOf(2)]).toEqual([2, expect.stringMatching(PLAIN)])
    await setRecord(2, null)
    expect([await idOf(BOB), answer.mock.calls]).toEqual([undefined, []])

    await importAnn()
    expect([await idOf({ ...ANN, password: 'wrong' }), await recordOf(1)]).toEqual([undefined, null])
    answer.mockResolvedValueOnce(503)
    await expect(idOf(ANN)).rejects.toThrow('down')
    expect([await idOf(ANN), await idOf(ANN), await recordOf(1)]).toEqual([
      1,
      1,
      expect.stringMatching(PLAIN),
    ])
    expect(answer).toHaveBeenCalledTimes(3)

    await importAnn()
    const reset = bcryptOf('after a reset')
    answer.mockImplementationOnce(() => setRecord(1, reset).then(() => 200))
    expect([await idOf(ANN), await recordOf(1)]).toEqual([undefined, reset])
  })
})

test('some test names each heading that has a snippet', () => {
  const folder = join(INTEGRATION, 'test')
  const tests = readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => readFileSync(join(folder, name), 'utf8'))
    .join()
  const headings = ['recipes', 'orms', 'frameworks', 'authjs', 'better-auth']
    .flatMap((page) => snippetsOf(`docs/${page}.md`))
    .map(({ heading }) => heading)
  expect(headings.filter((heading) => !tests.includes(`'${heading}'`))).toEqual([])
})

test.each([
  ['authjs', 'Next.js'],
  ['better-auth', 'Add the plugin'],
])('the README of %s-riffle shows the snippet that is tested', (page, heading) => {
  const shown = snippet(`packages/${page}-riffle/README.md`, `${page}-riffle`, 'ts')
  expect(shown).toBe(section(page, heading)['auth.ts'])
})
