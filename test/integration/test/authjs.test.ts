import { randomBytes } from 'node:crypto'
import { CredentialsSignin, ExpressAuth } from '@auth/express'
import { riffleCredentials } from 'authjs-riffle'
import express from 'express'
import { createConnection } from 'mysql2'
import { createThrottle } from 'riffle-core/throttle'
import { createMigrator, createPasswords } from 'riffle-migrate'
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { isAvailable, run } from '../../support/databases.js'
import { cheapHasher, expectCode } from '../../support/helpers.js'
import { serve } from '../../support/http.js'
import { ANN, BOB, overloadOnce, PLAIN, tenTimes, usersTable } from './support/accounts.js'
import { authjsClient } from './support/authjs-client.js'
import { buildApp, section } from './support/recipe.js'

const WRONG = { ...ANN, password: 'wrong' }
const REQUIRED = { CredentialsSignin, profile: ({ id, email }) => ({ id, email }) }

beforeEach(() => {
  vi.stubEnv('AUTH_SECRET', randomBytes(32).toString('hex'))
  vi.stubEnv('AUTH_TRUST_HOST', 'true')
  // The default counts last as long as the process.
  delete globalThis[Symbol.for('authjs-riffle.throttles')]
  // Auth.js prints every failed sign-in.
  vi.spyOn(console, 'error').mockImplementation(() => {})
})

async function migrator(options = {}) {
  const table = await usersTable('sqlite')
  const columns = { id: 'id', login: 'email', hash: 'password' }
  const users = createMigrator({ db: table.db, table: 'users', columns, hasher: cheapHasher(), ...options })
  return { ...table, users }
}

async function serveProvider(provider, config = {}) {
  const base = `${await serve(express().use('/auth', ExpressAuth({ providers: [provider], ...config })))}/auth`
  return (headers) => authjsClient(base, headers)
}

const clientOf = async (users, options = {}, config = {}) =>
  (await serveProvider(riffleCredentials(users, { ...REQUIRED, ...options }), config))()

test('it signs in, upgrades, and gives Auth.js only the chosen fields', async () => {
  const { users, recordOf } = await migrator()
  const callbacks = { jwt: vi.fn(({ token }) => token) }
  const client = await clientOf(users, {}, { callbacks })
  expect(await client.page()).toMatch(/name="email".*name="password".*type="password"/s)

  expect(await client.signIn(WRONG)).toBe('credentials')
  expect(await client.signIn({ ...ANN, email: 'nobody@example.com' })).toBe('credentials')
  expect(await client.user()).toBeUndefined()
  expect(await client.signIn(ANN)).toBe('ok')
  expect(await recordOf(1)).toMatch(PLAIN)
  expect(callbacks.jwt.mock.calls[0][0].user).toEqual({ id: '1', email: ANN.email })
  expect(await client.user()).toEqual({ email: ANN.email })
})

test('bad input is a failed sign-in that reaches no lookup', async () => {
  const lookUp = vi.fn()
  const client = await clientOf(lookUp)
  const cases = [
    [{}, 'missing-login'],
    [{ email: ANN.email }, 'missing-password'],
    [{ ...ANN, email: { $ne: null } }, 'invalid-login'],
    [{ ...ANN, email: [ANN.email] }, 'invalid-login'],
    [{ ...ANN, email: 'a\0b' }, 'invalid-login'],
    [{ ...ANN, email: 'a'.repeat(1025) }, 'login-too-long'],
    [{ ...ANN, password: 12_345 }, 'invalid-password'],
    [{ ...ANN, password: '\ud800' }, 'invalid-password'],
    [{ ...ANN, password: 'a'.repeat(4097) }, 'password-too-long'],
  ]
  for (const [fields, code] of cases) expect(await client.signIn(fields, { as: 'json' })).toBe(code)
  expect(lookUp).not.toHaveBeenCalled()
})

test('an overload has a code, a fault is no wrong password, and neither is counted', async () => {
  const { users, db } = await migrator()
  const client = await clientOf(users)
  overloadOnce(users, 'authenticate')
  expect(await client.signIn(ANN)).toBe('overloaded')
  await run(db, 'alter table users rename to gone')
  expect(await tenTimes(() => client.signIn(ANN))).toEqual(['Configuration'])
  await run(db, 'alter table gone rename to users')
  expect(await client.signIn(ANN)).toBe('ok')
})

describe('the throttle', () => {
  const from = (address) => ({ headers: { 'x-forwarded-for': address } })

  test('believes no header unless it is told to', async () => {
    const client = await clientOf((await migrator()).users)
    expect(await tenTimes((index) => client.signIn(WRONG, from(`192.0.2.${index}`)))).toEqual(['credentials'])
    expect(await client.signIn(ANN, from('192.0.2.99'))).toBe('throttled')
    expect(await client.signIn(BOB)).toBe('ok')
  })

  test.each([
    ['a header', 'X-Forwarded-For'],
    ['a function', (request) => request.headers.get('x-forwarded-for').split(', ').pop()],
  ])('counts by what the proxy wrote, from %s', async (_name, address) => {
    const client = await clientOf((await migrator()).users, { address })
    await tenTimes((index) => client.signIn(WRONG, from(`192.0.2.${index}, 198.51.100.1`)))
    expect(await client.signIn(ANN, from('192.0.2.99, 198.51.100.1'))).toBe('throttled')
    expect(await client.signIn(ANN, from('198.51.100.1, 198.51.100.2'))).toBe('ok')
  })

  test('counts by the login as the migrator matches it, and by tenant, until it is reset', async () => {
    const { users } = await migrator({ normalizeLogin: (login) => login.replace(/\+.*@/, '@') })
    const throttle = createThrottle()
    const client = await clientOf(users, { throttle, scope: ({ fields }) => fields.tenant })
    await tenTimes((index) => client.signIn({ ...WRONG, email: `ann+${index}@example.com`, tenant: 'a' }))
    expect(await client.signIn({ ...ANN, tenant: 'a' })).toBe('throttled')
    expect(await client.signIn({ ...ANN, tenant: 'b' })).toBe('ok')
    await throttle.reset({ login: ANN.email, scope: 'a' })
    expect(await client.signIn({ ...ANN, tenant: 'a' })).toBe('ok')
  })

  test('lasts when the provider is built for each request, and says how long to wait', async () => {
    const { users } = await migrator()
    const authorize = (fields) =>
      riffleCredentials({ ...users }, REQUIRED).authorize(fields, new Request('http://127.0.0.1'))
    expect(await tenTimes(() => authorize(WRONG))).toEqual([null])
    const error = await authorize(ANN).catch((thrown) => thrown)
    expect(error).toBeInstanceOf(CredentialsSignin)
    expect([error.code, error.retryAfterSeconds > 0]).toEqual(['throttled', true])
  })

  test('is not cleared by a right password for the same login in another config', async () => {
    const [admins, customers] = [await clientOf((await migrator()).users), await clientOf(() => ({ id: 7 }))]
    await tenTimes(async () =>
      expect([await customers.signIn(ANN), await admins.signIn(WRONG)]).toEqual(['ok', 'credentials']),
    )
    expect([await customers.signIn(ANN), await admins.signIn(ANN)]).toEqual(['ok', 'throttled'])
  })

  test('counts a function that throws for a wrong password', async () => {
    const { recordOf } = await migrator()
    const passwords = createPasswords({ hasher: cheapHasher() })
    const client = await clientOf(async (email, password) => {
      if (!(await passwords.verify(await recordOf(1), password))) throw new Error('Wrong password')
      return { id: 1, email }
    })
    await tenTimes(() => client.signIn(WRONG))
    expect(await client.signIn(ANN)).toBe('throttled')
  })
})

test.each([
  ['a function that gives true', () => true, () => ({ id: 1 })],
  ['a function that gives a failed result', () => ({ ok: false }), () => ({ id: 1 })],
  ['a profile with no id', () => ({ _id: 1 }), REQUIRED.profile],
  ['a profile that gives true', () => ({ id: 1 }), () => true],
])('%s signs nobody in', async (_name, users, profile) => {
  const client = await clientOf(users, { profile })
  expect([await client.signIn(ANN), await client.user()]).toEqual(['Configuration', undefined])
})

test.runIf(isAvailable('mysql'))(
  "under mysql2's callbacks, a right password that profile refuses takes the floor",
  async () => {
    await usersTable('mysql')
    const connection = createConnection(process.env.DATABASE_URL)
    onTestFinished(() => connection.promise().end())
    await connection.promise().ping()
    const passwords = createPasswords({ hasher: cheapHasher(), failureFloorMs: 1000 })
    let checkedAt = Number.NaN
    const logIn = (email, password) =>
      new Promise((resolve, reject) => {
        connection.query('select * from users where email = ?', [email], (error, rows) => {
          if (error) return reject(error)
          checkedAt = performance.now()
          passwords.verify(rows[0].password, password).then((isRight) => resolve(isRight && rows[0]), reject)
        })
      })
    const profile = vi.fn(() => null)
    expect(await (await clientOf(logIn, { profile })).signIn(ANN)).toBe('credentials')
    expect(performance.now() - checkedAt).toBeGreaterThan(995)
    expect(profile).toHaveBeenCalledOnce()
  },
)

test('the fields can have other names', async () => {
  const client = await clientOf((await migrator()).users, { loginField: 'user', passwordField: 'secret' })
  expect(await client.page()).toMatch(/name="user".*name="secret"/s)
  expect(await client.signIn({ user: ANN.email, secret: ANN.password })).toBe('ok')
})

test('wrong arguments are refused at once', async () => {
  const lookUp = () => null
  const mistakes = [
    [createPasswords({ hasher: cheapHasher() }), REQUIRED],
    [lookUp, undefined],
    [lookUp, { CredentialsSignin }],
    [lookUp, { profile: REQUIRED.profile }],
    ...[{ address: true }, { address: '' }, { throttle: false }, { scope: 'a' }, { usernameField: 'a' }].map(
      (option) => [lookUp, { ...REQUIRED, ...option }],
    ),
  ]
  for (const mistake of mistakes) await expectCode(() => riffleCredentials(...mistake), 'INVALID_ARGUMENT')
})

describe.runIf(isAvailable('postgres'))('the manual', () => {
  test('Express with its own lookup upgrades, and a client cannot name its address', async () => {
    const { recordOf } = await usersTable()
    const load = await buildApp(['kysely'], {
      ...section('recipes', 'Username or email'),
      ...section('authjs', 'Express, with your own lookup'),
    })
    onTestFinished((await load('db')).close)
    const { app } = await load('app')
    const client = await authjsClient(`${await serve(app)}/auth`)
    expect([await client.signIn(ANN), await client.user()]).toEqual(['ok', { email: ANN.email }])
    expect(await recordOf(1)).toMatch(PLAIN)

    const claiming = (address) => ({ headers: { 'x-client-address': address, 'x-forwarded-for': address } })
    await tenTimes((index) => client.signIn(WRONG, claiming(`192.0.2.${index}`)))
    expect(await client.signIn(ANN, claiming('192.0.2.99'))).toBe('throttled')
    app.set('trust proxy', 1)
    expect(await client.signIn(ANN, claiming('192.0.2.99'))).toBe('ok')
  })

  test('a second factor is asked for only after the password, and its guesses are throttled', async () => {
    const { db } = await usersTable()
    await db.updateTable('users').set({ disabled: true }).where('id', '=', 2).execute()
    const files = section('authjs', 'A second factor, and other refusals')
    const load = await buildApp(['kysely', 'migrator', 'second-factor'], files)
    onTestFinished((await load('db')).close)
    const client = await (await serveProvider((await load('provider')).provider))()

    expect(await client.signIn({ ...BOB, code: 'code of 2' })).toBe('credentials')
    expect(await client.signIn({ ...WRONG, code: 'code of 1' })).toBe('credentials')
    expect([await client.signIn(ANN), await client.user()]).toEqual(['code-needed', undefined])
    expect(await client.signIn({ ...ANN, code: 'code of 1' })).toBe('ok')
    expect(await tenTimes((code) => client.signIn({ ...ANN, code }))).toEqual(['code-needed'])
    expect(await client.signIn({ ...ANN, code: 'code of 1' })).toBe('throttled')
  })
})
