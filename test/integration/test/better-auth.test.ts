import { randomBytes } from 'node:crypto'
import { betterAuth } from 'better-auth'
import { APIError, createAuthMiddleware } from 'better-auth/api'
import { hashPassword } from 'better-auth/crypto'
import { getMigrations } from 'better-auth/db/migration'
import { phoneNumber, twoFactor, username } from 'better-auth/plugins'
import { riffle } from 'better-auth-riffle'
import { createPasswords } from 'riffle-migrate'
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { isAvailable, onEachDatabase, run } from '../../support/databases.js'
import { cheapHasher, expectCode } from '../../support/helpers.js'
import {
  ANN,
  appDatabase,
  BOB,
  bcryptOf,
  beforeNextSave,
  overloadOnce,
  PASSWORD,
  PLAIN,
  recordsIn,
  runJob,
  WRAPPED,
} from './support/accounts.js'
import { buildApp, section } from './support/recipe.js'

const ORIGIN = 'http://127.0.0.1'
const PHONE = '+15555550100'
const [FULL_WIDTH, HALF_WIDTH] = ['ｐａｓｓｗｏｒｄ１', 'password1']

beforeEach(() => {
  vi.stubEnv('BETTER_AUTH_SECRET', randomBytes(32).toString('hex'))
  vi.stubEnv('BETTER_AUTH_URL', ORIGIN)
})

/** Posts as one browser does. */
function clientOf(auth) {
  const cookies = new Map()
  return async (path, body) => {
    const headers = {
      'content-type': 'application/json',
      origin: ORIGIN,
      cookie: [...cookies.values()].join('; '),
    }
    const request = new Request(`${ORIGIN}/api/auth${path}`, {
      method: 'POST',
      headers,
      body: JSON.stringify(body),
    })
    const response = await auth.handler(request)
    for (const cookie of response.headers.getSetCookie())
      cookies.set(cookie.split('=')[0], cookie.split(';')[0])
    return {
      status: response.status,
      headers: response.headers,
      body: await response.json().catch(() => null),
    }
  }
}

/** An app in which Ann has signed up, and then been given a bcrypt record. */
async function setUp({
  kind = 'sqlite',
  login = {},
  before = [],
  after = [],
  emailAndPassword = {},
  ...more
} = {}) {
  const db = await appDatabase(kind)
  const passwords = createPasswords({ hasher: cheapHasher(), ...login })
  const options = {
    database: { db, type: kind },
    emailAndPassword: { enabled: true, ...emailAndPassword },
    plugins: [...before, riffle(passwords), username(), ...after],
    logger: { disabled: true },
    ...more,
  }
  await (await getMigrations(options)).runMigrations()
  const auth = betterAuth(options)
  const post = clientOf(auth)
  const { id } = (await post('/sign-up/email', { ...ANN, name: 'Ann', username: 'ann' })).body.user
  const records = recordsIn(db, 'account', 'userId', 'password')
  const record = () => records.recordOf(id)
  const setRecord = (text) => records.setRecord(id, text)
  expect(await record()).toMatch(PLAIN)
  await setRecord(bcryptOf(PASSWORD))
  const signIn = async (password = PASSWORD) => (await post('/sign-in/email', { ...ANN, password })).status
  return { db, auth, passwords, post, signIn, record, setRecord, records }
}

onEachDatabase((kind) => {
  test('a sign-in by email or username upgrades its own row, unless the password has just changed', async () => {
    const { post, passwords, record, setRecord, records } = await setUp({ kind })
    const bob = (await post('/sign-up/email', { ...BOB, name: 'Bob' })).body.user.id
    const ways = { '/sign-in/email': { email: 'Ann@Example.com' }, '/sign-in/username': { username: 'ANN' } }
    for (const [path, login] of Object.entries(ways)) {
      const signIn = async (password) => (await post(path, { ...login, password })).status
      for (const old of [bcryptOf(PASSWORD), await hashPassword(PASSWORD)]) {
        await Promise.all([setRecord(old), records.setRecord(bob, old)])
        expect([await signIn('wrong'), await record()]).toEqual([401, old])
        expect([await signIn(PASSWORD), await record()]).toEqual([200, expect.stringMatching(PLAIN)])
        expect([await signIn(PASSWORD), await records.recordOf(bob)]).toEqual([200, old])
      }

      const changed = bcryptOf('changed')
      await setRecord(bcryptOf(PASSWORD))
      beforeNextSave(passwords, () => setRecord(changed))
      expect([await signIn(PASSWORD), await record()]).toEqual([401, changed])
    }
  })
})

test('a sign-in by phone number, or through auth.api, upgrades too', async () => {
  const { db, auth, post, record, setRecord } = await setUp({ after: [phoneNumber({ sendOTP() {} })] })
  await db.updateTable('user').set({ phoneNumber: PHONE }).execute()
  expect((await post('/sign-in/phone-number', { phoneNumber: PHONE, password: PASSWORD })).status).toBe(200)
  expect(await record()).toMatch(PLAIN)
  await setRecord(bcryptOf(PASSWORD))
  expect((await auth.api.signInEmail({ body: ANN })).user.email).toBe(ANN.email)
  expect(await record()).toMatch(PLAIN)
})

test('sign-ins at once each upgrade their own account', async () => {
  const { auth, post, records } = await setUp()
  const people = ['a', 'b', 'c', 'd'].map((name) => ({
    name,
    email: `${name}@example.com`,
    password: name.repeat(8),
  }))
  const ids = []
  for (const person of people) {
    ids.push((await post('/sign-up/email', person)).body.user.id)
    await records.setRecord(ids.at(-1), bcryptOf(person.password))
  }
  const signInAll = () =>
    Promise.all(people.map(async (body) => (await auth.api.signInEmail({ body })).user.id))
  expect(await signInAll()).toEqual(ids)
  for (const id of ids) expect(await records.recordOf(id)).toMatch(PLAIN)
  expect(await signInAll()).toEqual(ids)
})

test.each(['before', 'after'])('a second factor, listed %s, is still due after an upgrade', async (place) => {
  const { db, auth, record } = await setUp({ [place]: [twoFactor()] })
  await db.updateTable('user').set({ twoFactorEnabled: 1 }).execute()
  await db.deleteFrom('session').execute()
  const { body } = await clientOf(auth)('/sign-in/email', ANN)
  expect(body).toMatchObject({ twoFactorRedirect: true })
  expect(await db.selectFrom('session').selectAll().execute()).toEqual([])
  expect(await record()).toMatch(PLAIN)
})

test('an unverified email still keeps the user out after an upgrade', async () => {
  const { signIn, record } = await setUp({ emailAndPassword: { requireEmailVerification: true } })
  expect([await signIn('wrong'), await signIn(), await record()]).toEqual([
    401,
    403,
    expect.stringMatching(PLAIN),
  ])
})

test('a change and a reset of the password open the old record and write a new one', async () => {
  const sendResetPassword = vi.fn()
  const { post, signIn, record, setRecord } = await setUp({ emailAndPassword: { sendResetPassword } })
  const change = async (currentPassword) =>
    (await post('/change-password', { currentPassword, newPassword: 'a changed one' })).status
  expect([await change('wrong'), await change(PASSWORD), await record()]).toEqual([
    400,
    200,
    expect.stringMatching(PLAIN),
  ])
  expect([await signIn(), await signIn('a changed one')]).toEqual([401, 200])

  await setRecord(bcryptOf(PASSWORD))
  await post('/request-password-reset', { email: ANN.email })
  await post('/reset-password', {
    token: sendResetPassword.mock.calls[0][0].token,
    newPassword: 'a reset one',
  })
  expect([await record(), await signIn(), await signIn('a reset one')]).toEqual([
    expect.stringMatching(PLAIN),
    401,
    200,
  ])
})

test('every kind of refusal makes exactly one check and no hash, and gives the same answer', async () => {
  const { db, post, passwords, setRecord } = await setUp()
  const [verify, hash] = [vi.spyOn(passwords, 'verify'), vi.spyOn(passwords, 'hash')]
  const refusals = async (name) => {
    verify.mockClear()
    const byEmail = await post('/sign-in/email', { email: `${name}@example.com`, password: 'wrong' })
    const byUsername = await post('/sign-in/username', { username: name, password: 'wrong' })
    return [byEmail.status, byEmail.body, byUsername.status, byUsername.body, verify.mock.calls.length]
  }
  const wrongPassword = await refusals('ann')
  expect(wrongPassword).toEqual([401, expect.anything(), 401, expect.anything(), 2])
  expect(await refusals('nobody')).toEqual(wrongPassword)
  await setRecord(null)
  expect(await refusals('ann')).toEqual(wrongPassword)
  await db.deleteFrom('account').execute()
  expect(await refusals('ann')).toEqual(wrongPassword)
  expect(hash).not.toHaveBeenCalled()
})

test('hooks around the sign-in of an unknown user get real records from hash', async () => {
  const made = []
  const handler = createAuthMiddleware(async ({ path, context }) => {
    if (path.startsWith('/sign-in')) made.push(await context.password.hash(PASSWORD))
  })
  const hooks = [{ matcher: () => true, handler }]
  const plugin = { id: 'later', hooks: { before: hooks, after: hooks } }
  const { post } = await setUp({ hooks: { before: handler, after: handler }, after: [plugin] })
  expect((await post('/sign-in/email', BOB)).status).toBe(401)
  expect((await post('/sign-in/username', { username: 'bob', password: PASSWORD })).status).toBe(401)
  expect(made).toEqual(Array(8).fill(expect.stringMatching(PLAIN)))
})

test('an upgrade passes by database hooks, and works after a hook that changes the request', async () => {
  const onUpdate = vi.fn()
  const before = createAuthMiddleware(async (context) => ({
    context: { ...context, body: { ...context.body, email: ANN.email } },
  }))
  const { post, record } = await setUp({
    hooks: { before },
    databaseHooks: { account: { update: { before: onUpdate } } },
  })
  expect([(await post('/sign-in/email', BOB)).status, await record()]).toEqual([
    200,
    expect.stringMatching(PLAIN),
  ])
  expect(onUpdate).not.toHaveBeenCalled()
})

test('a failed write does not fail the sign-in, and verifyOnly makes none', async () => {
  const onEvent = vi.fn()
  const failing = await setUp({ login: { onEvent } })
  await run(failing.db, `create trigger no before update on account begin select raise(abort, 'no'); end`)
  expect([await failing.signIn(), await failing.record()]).toEqual([200, expect.stringMatching(/^\$2b/)])
  const { id } = await failing.db.selectFrom('account').select('id').executeTakeFirstOrThrow()
  expect(onEvent).toHaveBeenCalledWith(expect.objectContaining({ type: 'upgrade-failed', id }))

  const reading = await setUp({ login: { verifyOnly: true } })
  expect([await reading.signIn(), await reading.record()]).toEqual([200, expect.stringMatching(/^\$2b/)])
})

describe('typed text', () => {
  test.each([
    [FULL_WIDTH, HALF_WIDTH],
    [HALF_WIDTH, FULL_WIDTH],
    ['password\ud800', 'password\ufffd'],
  ])('%j and %j stay one password, as they were in better-auth', async (first, second) => {
    const { post, signIn, record, setRecord } = await setUp()
    await post('/change-password', { currentPassword: PASSWORD, newPassword: first })
    expect([await signIn(first), await signIn(second)]).toEqual([200, 200])
    await setRecord(await hashPassword(first))
    expect([await signIn(second), await record()]).toEqual([200, expect.stringMatching(PLAIN)])
    expect([await signIn(first), await signIn(second)]).toEqual([200, 200])
  })

  test('a record that another system made of full-width text opens, before and after its upgrade', async () => {
    const { signIn, record, setRecord } = await setUp()
    await setRecord(bcryptOf(FULL_WIDTH))
    expect([await signIn(FULL_WIDTH), await record()]).toEqual([200, expect.stringMatching(PLAIN)])
    expect(await signIn(FULL_WIDTH)).toBe(200)
  })

  test('over 4096 bytes is a 400, unless only NFKC makes it so long', async () => {
    const { post, signIn } = await setUp({ emailAndPassword: { maxPasswordLength: 5000 } })
    const password = 'a'.repeat(4097)
    const attempts = [
      ['/sign-up/email', BOB],
      ['/sign-in/email', ANN],
      ['/sign-in/email', BOB],
    ]
    for (const [path, user] of attempts) {
      const answer = await post(path, { ...user, name: 'Name', password })
      expect(answer).toMatchObject({ status: 400, body: { code: 'PASSWORD_TOO_LONG' } })
    }
    const newPassword = '\ufdfa'.repeat(128)
    await post('/change-password', { currentPassword: PASSWORD, newPassword })
    expect(await signIn(newPassword)).toBe(200)
  })
})

test('an overload is a 503, whether or not the user exists', async () => {
  const { post, passwords } = await setUp()
  const attempts = [
    ['verify', '/sign-in/email', ANN],
    ['verify', '/sign-in/email', BOB],
    ['hash', '/sign-up/email', BOB],
  ]
  for (const [method, path, user] of attempts) {
    overloadOnce(passwords, method)
    const { status, headers, body } = await post(path, { ...user, name: 'Name' })
    expect([status, headers.get('retry-after'), body.code]).toEqual([503, '5', 'OVERLOADED'])
  }
})

test.each(['before', 'after'])('a plugin that checks new passwords still does, listed %s', async (place) => {
  // haveIBeenPwned wraps the hash in this way.
  const init = ({ password }) => {
    const hash = (text) =>
      text === 'password' ? Promise.reject(new APIError('BAD_REQUEST')) : password.hash(text)
    return { context: { password: { ...password, hash } } }
  }
  const { post, signIn } = await setUp({ [place]: [{ id: 'strength', init }] })
  await post('/change-password', { currentPassword: PASSWORD, newPassword: 'password' })
  expect([await signIn('password'), await signIn()]).toEqual([401, 200])
})

test('wrong arguments are refused at the start', async () => {
  for (const mistake of [undefined, {}, cheapHasher()])
    await expectCode(() => riffle(mistake), 'INVALID_ARGUMENT')
  const emailAndPassword = { enabled: true, password: { verify: () => false } }
  const plugins = [riffle(createPasswords({ hasher: cheapHasher() }))]
  await expectCode(
    betterAuth({ emailAndPassword, plugins, logger: { disabled: true } }).$context,
    'INVALID_ARGUMENT',
  )
})

test.runIf(isAvailable('postgres'))(
  'the manual upgrades a bcrypt record, and wraps and opens one of better-auth',
  async () => {
    const db = await appDatabase()
    await (await getMigrations({ database: { db, type: 'postgres' } })).runMigrations()
    const files = {
      ...section('better-auth', 'Add the plugin'),
      ...section('better-auth', 'Accounts that do not sign in'),
    }
    const load = await buildApp(['kysely'], files)
    onTestFinished((await load('db')).close)
    const post = clientOf((await load('auth')).auth)
    const { id } = (await post('/sign-up/email', { ...ANN, name: 'Ann' })).body.user
    const { recordOf, setRecord } = recordsIn(db, 'account', 'userId', 'password')
    const signIn = async () => [(await post('/sign-in/email', ANN)).status, await recordOf(id)]

    await setRecord(id, bcryptOf(PASSWORD))
    expect(await signIn()).toEqual([200, expect.stringMatching(PLAIN)])
    await setRecord(id, await hashPassword(PASSWORD))
    await runJob(load, 'wrap', '--probe', id, '--yes')
    expect(await recordOf(id)).toMatch(WRAPPED)
    expect(await signIn()).toEqual([200, expect.stringMatching(PLAIN)])
  },
)
