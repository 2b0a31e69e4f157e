import { createRequire } from 'node:module'
import { CredentialsSignin, riffleCredentials } from 'authjs-riffle'
import express from 'express'
import { createMigrator } from 'riffle-migrate'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { cheapHasher } from '../../support/helpers.js'
import { serve } from '../../support/http.js'
import { ANN, BOB, overloadOnce, PLAIN, tenTimes, usersTable } from './support/accounts.js'
import { authjsClient } from './support/authjs-client.js'

const NextAuth = createRequire(import.meta.url)('next-auth-4').default
const WRONG = { ...ANN, password: 'wrong' }

beforeEach(() => {
  vi.stubEnv('NEXTAUTH_URL', 'http://127.0.0.1/auth')
  // The default counts last as long as the process.
  delete globalThis[Symbol.for('authjs-riffle.throttles')]
  vi.spyOn(console, 'error').mockImplementation(() => {})
})
afterEach(() => void vi.restoreAllMocks())

/** Serves next-auth as an API route of the Pages Router. next.test.ts covers the App Router. */
async function clientOf(users, options = {}) {
  const provider = riffleCredentials(users, {
    CredentialsSignin,
    profile: ({ id, email }) => ({ id, email }),
    ...options,
  })
  const handler = NextAuth({ providers: [provider], secret: 'for this test' })
  const app = express()
    .use(express.json(), express.urlencoded())
    .all('/auth/*nextauth', ({ method, headers, body, params }, res) => {
      const cookies = Object.fromEntries(new URLSearchParams(headers.cookie.replaceAll('; ', '&')))
      return handler({ method, headers, body, cookies, query: params }, res)
    })
  return authjsClient(`${await serve(app)}/auth`)
}

async function migrator() {
  const table = await usersTable('sqlite')
  const columns = { id: 'id', login: 'email', hash: 'password' }
  return { ...table, users: createMigrator({ db: table.db, table: 'users', columns, hasher: cheapHasher() }) }
}

test('it signs in and upgrades, and refuses bad input and wrong passwords', async () => {
  const { users, recordOf } = await migrator()
  const client = await clientOf(users)
  expect(await client.page()).toMatch(/name="email".*name="password"/s)
  expect(await client.signIn({ ...ANN, email: { $ne: null } }, { as: 'json' })).toBe('invalid-login')
  expect([await client.signIn(WRONG), await client.user()]).toEqual(['CredentialsSignin', undefined])
  expect([await client.signIn(ANN), await client.user()]).toEqual(['ok', { email: ANN.email }])
  expect(await recordOf(1)).toMatch(PLAIN)
})

test.each([
  ['a header', 'X-Forwarded-For'],
  ['a place in a list', { header: 'x-forwarded-for', proxies: 1 }],
  ['a function', (request) => request.headers.get('x-forwarded-for')],
])('throttled and overloaded reach the client, with the address from %s', async (_name, address) => {
  const { users } = await migrator()
  const client = await clientOf(users, { address })
  const from = (last) => ({ headers: { 'x-forwarded-for': `192.0.2.${last}` } })
  await tenTimes(() => client.signIn(WRONG, from(1)))
  expect([await client.signIn(ANN, from(1)), await client.signIn(ANN, from(2))]).toEqual(['throttled', 'ok'])
  overloadOnce(users, 'authenticate')
  expect(await client.signIn(BOB, from(1))).toBe('overloaded')
})

test.each(['users', 'profile', 'scope', 'address'])(
  "the text of a database's error in %s stays out of the URL",
  async (place) => {
    const { db, users } = await migrator()
    const fault = await db
      .selectFrom('secret_table')
      .selectAll()
      .execute()
      .catch((error) => error)
    expect(fault.message).toContain('secret_table')
    const fail = () => {
      throw fault
    }
    const client = await (place === 'users' ? clientOf(fail) : clientOf(users, { [place]: fail }))
    expect([await client.signIn(ANN), await client.user()]).toEqual(['Configuration', undefined])
    expect(console.error).toHaveBeenCalledWith(expect.stringContaining('SQLITE_ERROR'))
  },
)

test("the app's own refusal reaches the client by its code alone, and is throttled", async () => {
  class CodeNeeded extends CredentialsSignin {
    code = 'code-needed'
  }
  const client = await clientOf((await migrator()).users, {
    profile: () => Promise.reject(new CodeNeeded('For the log')),
  })
  expect([await tenTimes(() => client.signIn(ANN)), await client.signIn(ANN)]).toEqual([
    ['code-needed'],
    'throttled',
  ])
})
