// Logins that overlap: in the queue, with a hang-up, and with a change of the record.
import { RateLimiterMemory } from 'rate-limiter-flexible'
import { createThrottle } from 'riffle-core/throttle'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { cheapHasher, deferred, expectCode, range } from '../../../test/support/helpers.js'
import { OLD, oldScheme, setUp, sha256 } from './support/map-users.js'

/** Users on a hasher whose decoys, and whose checks of an old record, wait until `resume` is called. */
function pausedUsers(initial, { threads = 1, maxQueue = undefined, ...options } = {}) {
  const real = cheapHasher({ threads, maxQueue })
  const { promise, resolve: resume } = deferred()
  const begun = []
  const pause = (password, work) => {
    begun.push(Buffer.from(password).toString())
    return promise.then(() => work(password))
  }
  const hasher = { ...real, hash: (password) => pause(password, real.hash) }
  const legacy = [{ ...oldScheme, digest: (password) => pause(password, sha256) }]
  return { ...setUp(initial, { hasher, legacy, maxFailureFloorMs: 0, ...options }), hasher, begun, resume }
}

const until = (condition) => vi.waitUntil(condition, { timeout: 60_000, interval: 2 })
const strictThrottle = () =>
  createThrottle({ perAccountAndAddress: new RateLimiterMemory({ points: 1, duration: 900 }) })
const logInThrough =
  (throttle, users) =>
  (login, password, address = '192.0.2.1', signal = undefined) =>
    throttle.run({ login, address, signal }, () => users.authenticate(login, password, { signal }))

describe('a flood from one address', () => {
  test.for([{}, false])(
    'has every thread, and another address is next but one (throttle: %j)',
    async (options) => {
      const { users, hasher, begun, resume } = pausedUsers({ ann: OLD }, { threads: 2, verifyOnly: true })
      const logIn = logInThrough(createThrottle(options), users)
      const flood = range(100).map((n) => logIn(`user${n}`, 'guess', '192.0.2.66'))
      await until(() => hasher.stats().waiting === 98)
      expect(begun).toHaveLength(2)
      const owner = logIn('ann', 'right')
      await until(() => hasher.stats().waiting === 99)
      resume()
      expect(await owner).toMatchObject({ ok: true })
      await Promise.all(flood)
      expect(begun.indexOf('right')).toBe(3)
    },
  )

  test('loses a place in a full queue to another address, and is not charged for it', async () => {
    const { users, hasher, resume } = pausedUsers({ ann: OLD }, { maxQueue: 3 })
    const logIn = logInThrough(strictThrottle(), users)
    const guess = (n) =>
      logIn(`user${n}`, 'guess', '192.0.2.66').then(
        ({ reason }) => reason,
        ({ code }) => code,
      )
    const flood = range(5).map(guess)
    await until(() => hasher.stats().refused === 1)
    const owner = logIn('ann', 'right')
    await until(() => hasher.stats().refused === 2)
    resume()
    expect(await owner).toMatchObject({ ok: true })
    expect((await Promise.all(flood)).slice(2)).toEqual([
      'unknown-login',
      'ERR_RIFFLE_OVERLOADED',
      'ERR_RIFFLE_OVERLOADED',
    ])
    expect(await guess(3)).toBe('unknown-login')
  })
})

describe('a client that hangs up', () => {
  test.for([
    ['nobody', 'wrong', 'ERR_RIFFLE_THROTTLED'],
    ['ann', 'wrong', 'ERR_RIFFLE_THROTTLED'],
    ['ann', 'right', true],
  ])(
    'as %s with the %s password keeps its turn, which alone decides the count',
    async ([login, password, next]) => {
      const { users, hasher, begun, resume } = pausedUsers({ ann: OLD })
      const logIn = logInThrough(strictThrottle(), users)
      const stop = new AbortController()
      const attempt = logIn(login, password, undefined, stop.signal)
      await until(() => begun.length === 1)
      stop.abort('gone')
      await expect(attempt).rejects.toBe('gone')
      expect(hasher.stats().running).toBe(1)
      resume()
      expect(
        await logIn(login, 'right').then(
          ({ ok }) => ok,
          ({ code }) => code,
        ),
      ).toBe(next)
    },
  )

  test('in the queue has had no guess', async () => {
    const { users, hasher, resume } = pausedUsers({ ann: OLD })
    const logIn = logInThrough(createThrottle(), users)
    const ahead = users.authenticate('nobody', 'x')
    for (const _ of range(12)) {
      const stop = new AbortController()
      const attempt = logIn('ann', 'right', undefined, stop.signal)
      await until(() => hasher.stats().waiting === 1)
      stop.abort('timed out')
      await expect(attempt).rejects.toBe('timed out')
    }
    resume()
    expect([(await ahead).ok, (await logIn('ann', 'right')).ok]).toEqual([false, true])
  })
})

test('a wrong password counts although its decoy fails', async () => {
  const hasher = { ...cheapHasher(), hash: () => Promise.reject(new Error('no decoy')) }
  const logIn = logInThrough(strictThrottle(), setUp({ ann: OLD }, { hasher }).users)
  await expect(logIn('ann', 'wrong')).rejects.toThrow('no decoy')
  await expectCode(logIn('ann', 'wrong'), 'THROTTLED')
})

test('a right password that the app refuses in silence is held until the floor', async () => {
  const { users } = setUp({ ann: OLD }, { failureFloorMs: 300 })
  const startedAt = performance.now()
  await createThrottle().run(
    { login: 'ann', address: undefined },
    async () => !(await users.authenticate('ann', 'right')),
  )
  expect(performance.now() - startedAt).toBeGreaterThan(295)
})

describe('a record that changes while a login waits', () => {
  const hashOf = (password) => cheapHasher().hash(password)
  test.for([
    ['to another password', () => hashOf('new'), { ok: false, reason: 'wrong-password' }],
    ['to none', async () => null, { ok: false, reason: 'no-password' }],
    ['to the same password', () => hashOf('right'), { ok: true, upgraded: false }],
  ])('%s', async ([, makeRecord, expected]) => {
    for (const before of [OLD, await hashOf('right')]) {
      const { users, records, hasher, resume } = pausedUsers({ ann: before })
      const logins = [users.authenticate('nobody', 'x'), users.authenticate('ann', 'right')]
      await until(() => hasher.stats().waiting === 1)
      const after = await makeRecord()
      records.set('ann', after)
      resume()
      expect((await Promise.all(logins))[1]).toMatchObject(expected)
      expect(records.get('ann')).toBe(after)
    }
  })

  test('or just as its upgrade is written', async () => {
    const other = await hashOf('new')
    const swapRecord = async () => !records.set('ann', other)
    const { users, records } = setUp({ ann: OLD }, { store: { swapRecord } })
    expect(await users.authenticate('ann', 'right')).toEqual({ ok: false, reason: 'wrong-password' })
  })

  test('or whose login passes to another account', async () => {
    const accounts = [
      { id: 1, record: OLD },
      { id: 2, record: await hashOf('right') },
    ]
    const { users } = setUp({}, { store: { findByLogin: async () => accounts.shift() } })
    expect(await users.authenticate('ann', 'right')).toMatchObject({ ok: false })
  })

  test('or that cannot be read again', async () => {
    const findByLogin = vi
      .fn()
      .mockResolvedValueOnce({ id: 1, record: OLD })
      .mockRejectedValue(new Error('down'))
    await expectCode(setUp({}, { store: { findByLogin } }).users.authenticate('ann', 'right'), 'STORE_FAILED')
  })
})

test('writes that hang take two connections, later logins do not wait, and upgrades resume afterwards', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  onTestFinished(() => void vi.useRealTimers())
  const [lock, twoWrites] = [deferred(), deferred()]
  const swapRecord = vi.fn(async (id, _previous, next) => {
    if (swapRecord.mock.calls.length === 2) twoWrites.resolve()
    await lock.promise
    // The two writes that hung are lost, so that the last login still has a record to upgrade.
    return swapRecord.mock.calls.length > 2 && Boolean(records.set(id, next))
  })
  const { users, records, events } = setUp({ ann: OLD }, { store: { swapRecord } })
  const first = range(2).map(() => users.authenticate('ann', 'right'))
  await twoWrites.promise
  vi.advanceTimersByTime(3000)
  const results = await Promise.all([...first, ...range(8).map(() => users.authenticate('ann', 'right'))])
  expect(results.filter(({ ok, upgraded }) => ok && !upgraded)).toHaveLength(10)
  expect(events.filter(({ type }) => type === 'upgrade-failed')).toHaveLength(10)
  expect(swapRecord).toHaveBeenCalledTimes(2)
  lock.resolve()
  await new Promise(setImmediate)
  expect(await users.authenticate('ann', 'right')).toMatchObject({ upgraded: true })
})
