import { join } from 'node:path'
import { inspect } from 'node:util'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { isAvailable } from '../../support/databases.js'
import { catchWarnings, expectNoSecrets } from '../../support/helpers.js'
import { readPage } from '../../support/manual.js'
import { runNode, scratchFolder } from '../../support/processes.js'
import { findProgram, mongoDatabase } from '../../support/servers.js'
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

describe.runIf(findProgram('mongod'))('Mongoose on MongoDB', () => {
  /** Ann and Bob start with bcrypt records. The shared checks call Ann user 1 and Bob user 2, as in the SQL tables. */
  async function mongooseApp() {
    vi.stubEnv('DATABASE_URL', await mongoDatabase())
    const load = await buildApp(['hook', 'mongoose'], section('orms', 'Mongoose'))
    const { User, close, saveThroughModel } = await load('db')
    onTestFinished(close)
    const { collection } = User
    const { insertedIds } = await collection.insertMany(
      [ANN, BOB].map(({ email }) => ({ email, password: bcryptOf(PASSWORD) })),
    )
    const idOf = (number) => insertedIds[number - 1]
    const records = {
      recordOf: async (number) => (await collection.findOne({ _id: idOf(number) })).password,
      setRecord: (number, password) => collection.updateOne({ _id: idOf(number) }, { $set: { password } }),
    }
    return { load, User, records, idOf, saveThroughModel }
  }

  test('upgrades a bcrypt document, and the jobs run beside it', async () => {
    const { load, records, idOf, saveThroughModel } = await mongooseApp()
    await expectLoginRecipe(load, records)
    await expectJobsRecipe(load, records)
    const { users } = await load('jobs')
    const user = { id: idOf(1), email: ANN.email }
    expect(await users.authenticate(ANN.email, PASSWORD)).toEqual({ ok: true, user, upgraded: true })

    // The setter that the recipe went around is real, and does ruin a record.
    await saveThroughModel(BOB.email, await records.recordOf(2))
    expect(await (await load('login')).logIn(BOB.email, PASSWORD)).toBeNull()
  })

  test('a validator that refuses a new record loses no account, and its error brings no hash along', async () => {
    const { load, User, records } = await mongooseApp()
    const validator = { $jsonSchema: { properties: { password: { maxLength: 60 } } } }
    await User.db.db.command({ collMod: User.collection.name, validator })
    // MongoDB's own error quotes the value that it refused.
    const refused = `$riffle$${'x'.repeat(60)}`
    const mongoError = await records.setRecord(1, refused).catch((error) => error)
    expect(inspect(mongoError, { depth: null })).toContain(refused)

    const before = [await records.recordOf(1), await records.recordOf(2)]
    const { users } = await load('jobs')
    const warnings = catchWarnings()
    expect(await users.authenticate(ANN.email, PASSWORD)).toMatchObject({ ok: true, upgraded: false })
    expect(warnings()[0].message).toContain('Document failed validation')
    const report = await users.wrap({ probe: { login: ANN.email, password: PASSWORD } })
    expect(report).toMatchObject({ written: 0, failed: [{ code: 'ERR_RIFFLE_STORE_FAILED', count: 2 }] })
    expectNoSecrets([warnings(), report], '$riffle', '$2b$')
    expect([await records.recordOf(1), await records.recordOf(2)]).toEqual(before)
  })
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
