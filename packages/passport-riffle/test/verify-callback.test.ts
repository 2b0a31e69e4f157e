import { createPool } from 'mysql2'
import { Strategy } from 'passport-riffle'
import { createHasher } from 'riffle-core'
import { createPasswords } from 'riffle-migrate'
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { emptyDatabase, isAvailable } from '../../../test/support/databases.js'
import { cheapHasher, deferred, range } from '../../../test/support/helpers.js'
import { appWith } from './support/app.js'

async function appOn(...args) {
  const { send, errors } = await appWith(new Strategy(...args))
  const logIn = (password = 'x', username = 'ann', address = '192.0.2.1') =>
    send('/plain', { json: { username, password }, headers: { 'x-forwarded-for': address } })
  return { logIn, errors }
}

function spyOnWarnings() {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  return warn
}

const hasher = createHasher({ garlic: 4, threads: 1 })
afterAll(() => hasher.close())
const afterCheck = (record) => async (_name, password) => {
  await createPasswords({ hasher, maxFailureFloorMs: 0 }).verify(await record(), password)
  throw new Error('Something is amiss.')
}

test.for([
  ['a failure', (_name, _password, done) => done(null, false), 429],
  ['an error of the client', () => Promise.reject(Object.assign(new Error('no'), { status: 401 })), 429],
  ['words in place of an error', (_name, _password, done) => done('Wrong password'), 429],
  ['any error after Riffle found the password wrong', afterCheck(() => null), 429],
  ['an error after Riffle found it right', afterCheck(() => hasher.hash('x')), 500],
  [
    'a fault that is a plain object',
    (_name, _password, done) => done({ message: 'down', code: '57P01' }),
    500,
  ],
  ['a fault', (_name, _password, done) => done(new Error('down')), 500],
])('after ten times %s', async ([, verify, status]) => {
  const { logIn } = await appOn(verify)
  for (const _ of range(10)) expect((await logIn()).status).not.toBe(429)
  expect((await logIn()).status).toBe(status)
})

test('the callback gets only text', async () => {
  const verify = vi.fn()
  const { logIn } = await appOn(verify)
  expect([(await logIn({ $ne: '' })).status, (await logIn('x', { $ne: '' })).status]).toEqual([400, 400])
  expect(verify).not.toHaveBeenCalled()
})

test.for([
  ['rejects', () => Promise.reject(new Error('down'))],
  ['rejects with nothing', () => Promise.reject()],
  ['passes "route" as its error', (_name, _password, done) => done('route')],
  [
    'gives an error, then throws',
    async (_name, _password, done) => {
      done(new Error('down'))
      throw new Error('again')
    },
  ],
])('a callback that %s reaches the error path once', async ([, verify]) => {
  spyOnWarnings()
  const { logIn, errors } = await appOn(verify)
  expect([(await logIn()).status, errors]).toEqual([500, [expect.any(Error)]])
})

test('a forgotten return does not let a refused user in', async () => {
  const { logIn } = await appOn((name, _password, done) => {
    done(null, false)
    done(null, { name })
  })
  expect((await logIn()).status).toBe(401)
})

test.for([
  ['rejects with', (error) => Promise.reject(error)],
  ['passes on', (error, done) => done(error)],
  ['wraps', (cause, done) => done(new Error('Login failed', { cause }))],
])('an overload that the callback %s is a 503, and does not count', async ([, onError]) => {
  const real = cheapHasher({ threads: 1, maxQueue: 0 })
  const decoy = deferred()
  const passwords = createPasswords({ hasher: { ...real, hash: () => decoy.promise }, maxFailureFloorMs: 0 })
  const ahead = passwords.verify(null, 'x')
  const { logIn, errors } = await appOn((_name, password, done) =>
    passwords.verify(null, password).then(Boolean, (error) => onError(error, done)),
  )
  for (const _ of range(11)) {
    const { status, headers } = await logIn()
    expect([status, headers.get('retry-after')]).toEqual([503, '5'])
  }
  decoy.resolve()
  expect([await ahead, errors]).toEqual([false, []])
})

test('options that passport-local ignores are a warning, and a subclass may append the callback', async () => {
  const warn = spyOnWarnings()
  class Subclass extends Strategy {
    constructor(...args) {
      super(...args, (name, _password, done) => done(null, { name }))
      this.settings = 'its own'
    }
  }
  for (const args of [[], [undefined], [{ failureFlash: true, passwordField: null }]]) {
    const { send } = await appWith(new Subclass(...args))
    expect((await send('/plain', { form: { username: 'ann', password: 'x' } })).text).toBe('{"name":"ann"}')
  }
  expect(warn.mock.calls).toEqual([[expect.stringContaining('failureFlash'), 'RiffleWarning']])
})

test.for([
  ['x', 202],
  ['other', 429],
])(
  'a callback that answers by itself gives its place back (the password is %j)',
  async ([password, status]) => {
    const record = await hasher.hash(password)
    const passwords = createPasswords({ hasher, maxFailureFloorMs: 0 })
    const { logIn, errors } = await appOn({ passReqToCallback: true }, async (req, _name, typed) => {
      await passwords.verify(record, typed)
      req.res.sendStatus(202)
    })
    for (const _ of range(10)) await logIn()
    expect([(await logIn()).status, errors]).toEqual([status, []])
  },
)

describe.runIf(isAvailable('mysql'))(
  'a callback that returns a query of mysql2, and goes on in its callback',
  () => {
    async function appThrough(passwords, record) {
      const pool = createPool({ uri: await emptyDatabase('mysql'), connectionLimit: 1 })
      onTestFinished(() => pool.promise().end())
      // The connection, and so the context of its callbacks, is older than any request.
      await pool.promise().query('select 1')
      return appOn((name, password, done) =>
        pool.query('select 1', async () =>
          (await passwords.verify(record, password)) ? done(null, { name }) : done(new Error('Wrong')),
        ),
      )
    }

    test('lets the user in, and is throttled', async () => {
      const { logIn } = await appThrough(
        createPasswords({ hasher, maxFailureFloorMs: 0 }),
        await hasher.hash('right'),
      )
      expect((await logIn('right')).status).toBe(200)
      for (const _ of range(10)) expect((await logIn()).status).toBe(500)
      expect((await logIn()).status).toBe(429)
    })

    test('does not queue the owner behind a flood', async () => {
      const [pause, order] = [deferred(), []]
      const real = cheapHasher({ threads: 1 })
      const hash = (password) => pause.promise.then(() => order.push(password))
      const { logIn } = await appThrough(
        createPasswords({ hasher: { ...real, hash }, maxFailureFloorMs: 0 }),
        null,
      )
      const logins = range(20).map((n) => logIn('guess', `user${n}`, '192.0.2.66'))
      await vi.waitUntil(() => real.stats().waiting === 19, 60_000)
      logins.push(logIn('own'))
      await vi.waitUntil(() => real.stats().waiting === 20, 60_000)
      pause.resolve()
      await Promise.all(logins)
      expect(order.indexOf('own')).toBe(2)
    })
  },
)
