// Every write is confirmed, on stores that cut, ignore or lag.
import { format } from 'node:util'
import { createAuthenticator, createPasswords } from 'riffle-core'
import { describe, expect, test, vi } from 'vitest'
import { catchWarnings, cheapHasher, expectCode, expectNoSecrets } from '../../../test/support/helpers.js'
import { oldScheme as longScheme, sha256 } from './support/map-users.js'

const OLD = `o:${sha256('right').toString('base64')}`
const oldScheme = {
  ...longScheme,
  parse: ({ text }) =>
    text.startsWith('o:')
      ? { params: {}, salt: new Uint8Array(), digest: Buffer.from(text.slice(2), 'base64') }
      : undefined,
}
const WHOLE = /^\$riffle\$g=4,l=1\$[^$]{22}\$[^$]{43}$/

/** One account. `keep` is what the store makes of a record, and `show` is what a read gives. */
function setUp({ keep = (record) => record, show = (record) => record, ...methods } = {}) {
  const state = { record: OLD, events: [] }
  const write = (record) => Boolean(Object.assign(state, { record: keep(record, state.record) }))
  const store = {
    findByLogin: vi.fn(async (_login, options) => ({ id: 1, user: {}, record: show(state.record, options) })),
    swapRecord: vi.fn(async (_id, previous, next) => state.record === previous && write(next)),
    setRecord: async (_id, record) => write(record),
    ...methods,
  }
  const options = { hasher: cheapHasher(), legacy: [oldScheme], onEvent: (event) => state.events.push(event) }
  const users = createAuthenticator({ store, ...options })
  const logIn = async () => (await users.authenticate('ann', 'right')).upgraded
  const failure = () => state.events.find(({ type }) => type === 'upgrade-failed')?.error
  return Object.assign(state, { store, users, logIn, failure, passwords: createPasswords(options) })
}
const cutAt60 = (record) => record.slice(0, 60)

describe(`an app's own store`, () => {
  test('that works gets one write, and is asked for its latest record', async () => {
    const { logIn, store } = setUp()
    expect([await logIn(), store.swapRecord.mock.calls.length]).toEqual([true, 1])
    expect(store.findByLogin.mock.calls.map(([, { latest }]) => latest)).toEqual([undefined, true, true])
  })

  test.for([
    ['shows it', {}],
    ['reads from a replica that is behind', { show: () => OLD }],
  ])('that cuts a record and %s gets the old record back', async ([, more]) => {
    const account = setUp({ keep: cutAt60, ...more })
    expect([await account.logIn(), account.record]).toEqual([false, OLD])
    expect(account.failure()).toMatchObject({
      code: 'ERR_RIFFLE_COLUMN_TOO_NARROW',
      message: expect.stringContaining('was put back'),
    })
  })

  test('that cuts a new password says so, although it cannot be read by id', async () => {
    const error = await expectCode(setUp({ keep: cutAt60 }).users.setPassword(1, 'new'), 'COLUMN_TOO_NARROW')
    expect(error.message).toContain('needs a password reset')
  })

  test('that counts only rows that changed takes new passwords, and is searched for a cut only once', async () => {
    const swapRecord = vi.fn(async () => 0)
    const account = setUp({ swapRecord })
    await account.users.setPassword(1, 'new')
    swapRecord.mockClear()
    await account.users.setPassword(1, 'newer')
    expect([account.record, swapRecord.mock.calls.length]).toEqual([expect.stringMatching(WHOLE), 1])
  })

  test.for([true, 1, undefined, false])('that writes nothing and says %s is not believed', async (answer) => {
    const account = setUp({ swapRecord: async () => answer })
    expect([await account.logIn(), account.failure().message]).toEqual([
      false,
      expect.stringContaining('wrote nothing'),
    ])
  })

  test('whose replica is behind reports no damage', async () => {
    const account = setUp({ show: () => OLD })
    expect([await account.logIn(), account.record, account.failure()]).toEqual([
      true,
      expect.stringMatching(WHOLE),
      undefined,
    ])
  })

  test('that heeds `latest` refuses a password that only its replica still has', async () => {
    const account = setUp({ show: (record, { latest }) => (latest ? record : OLD) })
    await account.users.setPassword(1, 'new')
    expect(await account.users.authenticate('ann', 'right')).toEqual({ ok: false, reason: 'wrong-password' })
  })

  test('that cannot be read back is asked with a swap', async () => {
    const show = (record) => {
      if (record !== OLD) throw new Error('down')
      return record
    }
    expect(await setUp({ show }).logIn()).toBe(true)
  })

  test.for([
    ['lower-cases a record', (record) => record.toLowerCase(), 'STORE_FAILED'],
    ['quotes a record', (record) => `"${record}"`, 'STORE_FAILED'],
    ['changes one character', (record) => `${record.slice(0, -5)} ${record.slice(-4)}`, 'STORE_FAILED'],
    ['cuts a record and marks the cut', (record) => `${record.slice(0, 57)}...`, 'COLUMN_TOO_NARROW'],
    ['keeps only a few characters', (record) => record.slice(0, 8), 'COLUMN_TOO_NARROW'],
  ])('that %s gets the old record back', async ([, damage, code]) => {
    const account = setUp({ keep: (record) => (record === OLD ? OLD : damage(record)) })
    expect([await account.logIn(), account.record, account.failure().code]).toEqual([
      false,
      OLD,
      `ERR_RIFFLE_${code}`,
    ])
  })

  test('that hashes a record again is reported', async () => {
    const account = setUp({ keep: (record) => sha256(record).toString('hex') })
    await account.logIn()
    expect(account.failure().message).toContain('something other than what was just written')
  })

  test.for([
    ['!', undefined],
    [null, expect.stringContaining('something other than')],
  ])(
    'that holds %j just after the write is not undone, since an administrator may have set it',
    async ([marker, message]) => {
      const swapRecord = vi.fn(async () => Boolean(Object.assign(account, { record: marker })))
      const account = setUp({ swapRecord })
      expect(await account.users.authenticate('ann', 'right')).toEqual({ ok: false, reason: 'no-password' })
      expect([swapRecord.mock.calls.length, account.failure()?.message]).toEqual([1, message])
    },
  )

  test('that cuts a new password, and counts only rows that changed, says so', async () => {
    const swapRecord = async (_id, previous, next) => account.record === previous && previous !== next
    const account = setUp({ keep: cutAt60, swapRecord })
    await expectCode(account.users.setPassword(1, 'new'), 'COLUMN_TOO_NARROW')
  })

  test.for([
    [255, true, WHOLE],
    [60, false, /^o:/],
  ])(
    'that lags, counts only changed rows and keeps %d characters is asked with real swaps',
    async ([width, upgraded, kept]) => {
      const account = setUp({
        show: () => OLD,
        swapRecord: async (_id, previous, next) =>
          account.record === previous &&
          previous !== next &&
          Boolean(Object.assign(account, { record: next.slice(0, width) })),
      })
      expect([await account.logIn(), account.record]).toEqual([upgraded, expect.stringMatching(kept)])
    },
  )

  test('that lags and fails while it is asked is not believed', async () => {
    const account = setUp({ show: () => OLD, keep: cutAt60 })
    const real = account.store.swapRecord.getMockImplementation()
    account.store.swapRecord.mockImplementation((id, previous, next) =>
      previous.length === 60 ? Promise.reject(new Error('down')) : real(id, previous, next),
    )
    expect([await account.logIn(), account.failure().message]).toEqual([
      false,
      expect.stringContaining('could not be confirmed'),
    ])
  })

  test('whose write lands and then throws is believed by its row', async () => {
    const account = setUp({
      async swapRecord(_id, _previous, next) {
        account.record = next
        throw new Error('A hook failed.')
      },
    })
    expect(await account.logIn()).toBe(true)
  })
})

describe('a hook that hashes what it is given', () => {
  function withHook() {
    const [hasher, events] = [cheapHasher(), []]
    const records = new Map(['ann', 'bob', 'eve'].map((name) => [name, OLD]))
    const write = async (id, record) => Boolean(records.set(id, await hasher.hash(record)))
    const options = {
      hasher,
      legacy: [oldScheme],
      maxFailureFloorMs: 0,
      onEvent: (event) => events.push(event),
    }
    const findByLogin = async (id) => ({ id, user: {}, record: records.get(id) })
    const users = createAuthenticator({
      store: { findByLogin, swapRecord: (id, _previous, next) => write(id, next), setRecord: write },
      ...options,
    })
    const passwords = createPasswords(options)
    const logIns = {
      'a store': async (id) => (await users.authenticate(id, 'right')).ok,
      'a save that says nothing': (id) =>
        passwords.verify(OLD, 'right', {
          save: (next) => write(id, next).then(() => {}),
          reload: () => records.get(id),
        }),
    }
    return { records, events, logIns }
  }

  test.for(['a store', 'a save that says nothing'])(
    'behind %s costs one account, and no more',
    async (kind) => {
      const { records, events, logIns } = withHook()
      const outcomes = []
      for (const id of records.keys()) outcomes.push(await logIns[kind](id))
      expect([outcomes, records.get('bob'), records.get('eve')]).toEqual([[false, true, true], OLD, OLD])
      expect(events.flatMap(({ error }) => error?.message ?? [])).toEqual(
        [/a trigger or a hook/, /upgrades have stopped/, /upgrades have stopped/].map((text) =>
          expect.stringMatching(text),
        ),
      )
    },
  )
})

test('upgrades go on after a cut that was undone, so that a wider column needs no restart', async () => {
  let width = 60
  const account = setUp({ keep: (record) => record.slice(0, width) })
  const first = await account.logIn()
  width = 255
  expect([first, await account.logIn()]).toEqual([false, true])
})

describe('save', () => {
  test('of two logins at once is no damage, although the later one overwrites the earlier', async () => {
    const { passwords, failure } = setUp()
    const other = await passwords.hash('right')
    const save = vi.fn(() => true)
    const reload = () => (save.mock.calls.length > 0 ? other : OLD)
    expect([await passwords.verify(OLD, 'right', { save, reload }), failure()]).toEqual([true, undefined])
  })

  test('that changed a row, behind a replica that lags, is called once and is no failure', async () => {
    const warnings = catchWarnings()
    const { passwords, events } = setUp()
    const save = vi.fn(() => 1)
    expect(await passwords.verify(OLD, 'right', { save, reload: () => OLD })).toBe(true)
    expect([events.map(({ type }) => type), save.mock.calls.length]).toEqual([['verified'], 1])
    expect(warnings()).toMatchObject([{ code: 'RIFFLE_UPGRADE_UNCONFIRMED' }])
  })

  test('that says nothing is called once, and is confirmed when the replica catches up', async () => {
    const { passwords, events } = setUp()
    const save = vi.fn()
    const reload = vi.fn(() => (reload.mock.calls.length > 3 ? save.mock.calls[0][0] : OLD))
    await passwords.verify(OLD, 'right', { save, reload })
    expect([events[1].type, save.mock.calls.length]).toEqual(['upgraded', 1])
  })

  test('with no condition never overwrites a password change that came just after it', async () => {
    const { passwords } = setUp()
    const save = vi.fn(() => true)
    const reload = () => (save.mock.calls.length > 0 ? `o:${sha256('new').toString('base64')}` : OLD)
    expect([await passwords.verify(OLD, 'right', { save, reload }), save.mock.calls.length]).toEqual([
      false,
      1,
    ])
  })

  test('that throws is reported with its cause', async () => {
    const { passwords, failure } = setUp()
    const cause = new TypeError('User.updateOne is not a function')
    await passwords.verify(OLD, 'right', { save: () => Promise.reject(cause) })
    expect([failure().message, failure().cause]).toEqual([
      'save failed: User.updateOne is not a function',
      cause,
    ])
  })
})

describe(`an error of the app's store`, () => {
  const HASHES = [
    '$2b$04$abcdefghijklmnopqrstuu',
    '5f4dcc3b5aa765d61d8327deb882cf99',
    'QUFBQUFBQUFBQUFBQUFBQQ==',
    'abJnggxhB/yW1',
  ]
  const withStack = (error) => error.stack && error
  const quotings = (hash) => [
    new Error(`Bad value ${hash} in row 7`),
    new Error(`Cannot read ${JSON.stringify({ id: 7, password: hash })}`),
    Object.assign(new Error('Bad row'), { detail: `Failing row contains (7, ${hash})`, code: '23514' }),
    new Error('Bad row', { cause: new Error(hash) }),
    Object.assign(new Error('Bad row'), { parameters: [hash] }),
    new AggregateError([new Error(hash)], 'Bad rows'),
    `Bad value "${hash}"`,
    Object.assign(new Error('Bad row'), { [Symbol('row')]: hash }),
    Object.assign(withStack(new Error(`Bad value ${hash}`)), { message: 'Bad value' }),
  ]

  test.for(HASHES)('does not carry %s into ours', async (hash) => {
    for (const cause of quotings(hash)) {
      const fail = () => Promise.reject(cause)
      const errors = [
        await expectCode(setUp({ findByLogin: fail }).users.authenticate('ann', 'x'), 'STORE_FAILED'),
        await expectCode(setUp({ setRecord: fail }).users.setPassword(1, 'x'), 'STORE_FAILED'),
      ]
      expectNoSecrets(errors, hash.slice(-10))
      for (const { message } of errors) expect(message).toMatch(/Bad|Cannot read/)
    }
  })

  test('does not carry a hash as bytes, or through toJSON', async () => {
    class PrivateError extends Error {
      #row = HASHES[0]
      toJSON() {
        return this.#row
      }
    }
    const bytes = Buffer.from(HASHES[0])
    const causes = [
      new Error(format('Bad', bytes)),
      Object.assign(new Error('Bad'), { bytes }),
      new PrivateError('Bad'),
    ]
    for (const cause of causes) {
      const { users } = setUp({ findByLogin: () => Promise.reject(cause) })
      const error = await expectCode(users.authenticate('ann', 'x'), 'STORE_FAILED')
      expectNoSecrets([error, JSON.stringify(error.cause)], '24 32 62', '36,50,98', HASHES[0])
    }
  })

  test('does not carry a quoted row with a plain password', async () => {
    for (const text of ['Bad row {"password":"hunter"}', 'Failing row contains (7, ann, hunter).']) {
      const { users } = setUp({ findByLogin: () => Promise.reject(new Error(text)) })
      expectNoSecrets(await expectCode(users.authenticate('ann', 'x'), 'STORE_FAILED'), 'hunter')
    }
  })

  test('keeps its class and its harmless fields', async () => {
    class DriverError extends Error {}
    const cause = Object.assign(new DriverError('Bad row'), { errno: 7, row: { password: 'hunter' } })
    const { users } = setUp({ findByLogin: () => Promise.reject(cause) })
    const error = await expectCode(users.authenticate('ann', 'x'), 'STORE_FAILED')
    expect([error.cause instanceof DriverError, error.cause.errno, error.cause.row]).toEqual([
      true,
      7,
      undefined,
    ])
  })

  test('that quotes nothing stays as it is', async () => {
    const cause = Object.assign(new Error('connect ECONNREFUSED 127.0.0.1:5432'), {
      code: 'ECONNREFUSED',
      port: 5432,
    })
    const { users } = setUp({ findByLogin: () => Promise.reject(cause) })
    const error = await expectCode(users.authenticate('ann', 'x'), 'STORE_FAILED')
    expect(error.message).toContain(cause.message)
    expect(error.cause).toBe(cause)
  })
})
