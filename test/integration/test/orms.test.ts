import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { isAvailable } from '../../support/databases.js'
import { readPage } from '../../support/manual.js'
import { runNode, scratchFolder } from '../../support/processes.js'
import {
  ANN,
  BOB,
  bcryptOf,
  expectJobsRecipe,
  expectLoginRecipe,
  PASSWORD,
  PLAIN,
  usersTable,
  WRAPPED,
} from './support/accounts.js'
import { serveMongoStandIn } from './support/mongo-stand-in.js'
import { buildApp, cheapPasswords, compile, INTEGRATION, layOutApp, section } from './support/recipe.js'

const writeMysql = (code) => code.replaceAll('Postgres', 'Mysql')

function drizzleOnMysql(code) {
  const [dialect] = /new MysqlDialect\(.*\)(?=`)/.exec(readPage('docs/orms.md'))
  return writeMysql(code).replace(/new MysqlDialect.*/, dialect)
}

/** For MySQL, each makes the change that the manual describes. */
const RECIPES = [
  { kind: 'postgres', orm: 'Prisma', app: 'prisma', hasHook: true },
  { kind: 'postgres', orm: 'Drizzle', app: 'drizzle' },
  { kind: 'postgres', orm: 'Sequelize', app: 'sequelize', hasHook: true },
  { kind: 'postgres', orm: 'TypeORM', app: 'typeorm', hasHook: true },
  { kind: 'postgres', orm: 'Knex', app: 'knex' },
  { kind: 'mysql', orm: 'Drizzle', app: 'drizzle-mysql', change: drizzleOnMysql },
  { kind: 'mysql', orm: 'Sequelize', app: 'sequelize', hasHook: true, change: writeMysql },
  { kind: 'mysql', orm: 'TypeORM', app: 'typeorm', hasHook: true, change: writeMysql },
  { kind: 'mysql', orm: 'Knex', app: 'knex', change: (code) => code.replaceAll('PGCold', 'MySQL2Cold') },
]

async function generatePrismaClient(cwd) {
  // Prisma would download its schema engine, which `generate` does not use.
  const env = { PRISMA_SCHEMA_ENGINE_BINARY: '/bin/true', CHECKPOINT_DISABLE: '1' }
  const generate = [join(INTEGRATION, 'node_modules/prisma/build/index.js'), 'generate', '--no-hints']
  const { code, stderr } = await runNode(generate, { cwd, env })
  expect(code, stderr).toBe(0)
}

describe.each(RECIPES)('$orm on $kind', ({ kind, orm, app, hasHook, change = (code) => code }) => {
  test.runIf(isAvailable(kind))('upgrades a bcrypt row, and the jobs run beside it', async () => {
    const table = await usersTable(kind)
    const files = {
      ...cheapPasswords(),
      ...section('orms', 'The jobs beside an ORM'),
      ...section('orms', orm),
    }
    const folder = layOutApp(['hook', app], { ...files, 'dialect.ts': change(files['dialect.ts']) })
    if (orm === 'Prisma') await generatePrismaClient(folder)
    const load = await compile(folder)
    const { close, saveThroughModel } = await load('db')
    onTestFinished(close)

    await expectLoginRecipe(load, table)
    await expectJobsRecipe(load, table)
    if (!hasHook) return
    // The hook that the recipe went around is real, and does ruin a record.
    await saveThroughModel(2, await table.recordOf(2))
    expect(await (await load('login')).logIn(BOB.email, PASSWORD)).toBeNull()
  })
})

test('Mongoose and its driver upgrade a bcrypt document and run the jobs, on a stand-in server', async () => {
  const documents = await serveMongoStandIn(
    [ANN, BOB].map(({ email }) => ({ email, password: bcryptOf(PASSWORD) })),
  )
  const collection = {
    recordOf: (id) => documents[id - 1].password,
    setRecord: (id, password) => Object.assign(documents[id - 1], { password }),
  }
  const load = await buildApp(['hook', 'mongoose'], section('orms', 'Mongoose'))
  const { close, saveThroughModel } = await load('db')
  onTestFinished(close)

  await expectLoginRecipe(load, collection)
  await expectJobsRecipe(load, collection)
  const { users } = await load('jobs')
  const user = { id: documents[0]._id, email: ANN.email }
  expect(await users.authenticate(ANN.email, PASSWORD)).toEqual({ ok: true, user, upgraded: true })

  await saveThroughModel(BOB.email, collection.recordOf(2))
  expect(await (await load('login')).logIn(BOB.email, PASSWORD)).toBeNull()
})

test('a store on LMDB upgrades, lets a racing password change win, and wraps', async () => {
  vi.stubEnv('ACCOUNTS_PATH', join(scratchFolder(), 'accounts'))
  const load = await buildApp([], section('orms', 'A store of your own'))
  const { accounts, users } = await load('jobs')
  onTestFinished(() => accounts.close())
  const legacyAccount = { name: 'Ann', record: bcryptOf(PASSWORD) }
  await accounts.put(ANN.email, legacyAccount)
  for (const login of ['nobody', '€'.repeat(1024)])
    expect(await users.authenticate(login, 'x')).toEqual({ ok: false, reason: 'unknown-login' })
  const user = { email: ANN.email, name: 'Ann' }
  expect(await users.authenticate(ANN.email, PASSWORD)).toEqual({ ok: true, user, upgraded: true })
  expect(accounts.get(ANN.email).record).toMatch(PLAIN)

  await accounts.put(ANN.email, legacyAccount)
  const login = users.authenticate(ANN.email, PASSWORD)
  accounts.putSync(ANN.email, { name: 'Ann', record: bcryptOf('changed') })
  expect((await login).ok).toBe(false)

  await users.wrap({ probe: { login: ANN.email, password: 'changed' } })
  expect(accounts.get(ANN.email).record).toMatch(WRAPPED)
  expect((await users.authenticate(ANN.email, 'changed')).ok).toBe(true)

  await users.setPassword(ANN.email, 'set')
  expect((await users.authenticate(ANN.email, 'set')).ok).toBe(true)
})
