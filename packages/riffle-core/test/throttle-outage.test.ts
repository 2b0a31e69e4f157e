// Stores that hang, fail or lack an ability, on a clock that the test controls.
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import fc from 'fast-check'
import {
  RateLimiterMemory,
  RateLimiterRes,
  RLWrapperBlackAndWhite,
  RLWrapperTimeouts,
} from 'rate-limiter-flexible'
import RateLimiterStoreAbstract from 'rate-limiter-flexible/lib/RateLimiterStoreAbstract.js'
import { createThrottle } from 'riffle-core/throttle'
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { deferred, range } from '../../../test/support/helpers.js'
import { attemptsOn, guessesLeft, inOrder } from './support/limiters.js'

const ANN = { login: 'ann', address: '192.0.2.1' }
const PLACE = 2 ** 16
const inMemory = (points, options = {}) => new RateLimiterMemory({ points, duration: 900, ...options })
const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms))

/** A limiter on a store that the test can disturb: each call first awaits `before(amount)`. A read has no amount. */
class Remote extends RateLimiterStoreAbstract {
  memory = inMemory(0, { keyPrefix: '' })
  line = { before: () => {}, calls: 0 }

  constructor(points, options = {}) {
    super({ points, duration: 900, ...options })
  }
  async _send(amount, call) {
    this.line.calls++
    await this.line.before(amount)
    return call()
  }
  _upsert(key, amount, ms, replaces) {
    const { memory } = this
    return this._send(amount, () =>
      replaces
        ? memory.set(key, amount, ms / 1000)
        : memory.penalty(key, amount, { customDuration: ms / 1000 }),
    )
  }
  _get(key) {
    return this._send(undefined, () => this.memory.get(key))
  }
  _delete(key) {
    return this._send(undefined, () => this.memory.delete(key))
  }
  _getRateLimiterRes(_key, _amount, { consumedPoints, msBeforeNext }) {
    return new RateLimiterRes(Math.max(0, this.points - consumedPoints), msBeforeNext, consumedPoints)
  }
  /** Holds calls back, from the first that matches, until the returned function is called. */
  hang(startsAt = () => true) {
    const back = deferred()
    let isHanging = false
    this.line.before = (amount) => {
      isHanging ||= startsAt(amount)
      return isHanging && back.promise
    }
    return async () => {
      back.resolve()
      await vi.advanceTimersByTimeAsync(0)
    }
  }
  fail(when = () => true) {
    this.line.before = (amount) => when(amount) && Promise.reject(new Error('connection refused'))
  }
  get placesTaken() {
    return this.memory.dump().storage.reduce((sum, { value }) => sum + Math.round(value / PLACE), 0)
  }
}

beforeEach(() => void vi.useFakeTimers())
afterEach(() => void vi.useRealTimers())

/** Moves the clock until the promise settles. */
async function timed(promise) {
  const startedAt = performance.now()
  let result = null
  void promise
    .catch((error) => error.code)
    .then((outcome) => {
      result = { outcome, ms: performance.now() - startedAt }
    })
  await vi.advanceTimersByTimeAsync(0)
  while (!result && performance.now() - startedAt < 60_000) await vi.advanceTimersByTimeAsync(50)
  return result
}

async function warmThrottle(limits) {
  const throttle = createThrottle(limits)
  expect(await attemptsOn(throttle)(true, '203.0.113.1', 'warm-up')).toBe(true)
  return { throttle, attempt: attemptsOn(throttle) }
}

describe.for([
  ['no insurance', () => ({})],
  ['an insurance', () => ({ insuranceLimiter: inMemory(4) })],
])('with %s', ([name, more]) => {
  const isInsured = name === 'an insurance'

  test('whichever call is the first to hang, a login ends within 3 s and no place stays taken', async () => {
    const outcomes = new Set()
    for (const firstToHang of range(40)) {
      const stores = [new Remote(3, more()), new Remote(5, more()), new Remote(7, more())]
      const [perAccountAndAddress, perAccount, perAddress] = stores
      const throttle = createThrottle({ perAccountAndAddress, perAccount, perAddress })
      let calls = 0
      const restores = stores.map((store) => store.hang(() => calls++ >= firstToHang + 15))
      const check = vi.fn(() => true)
      const { outcome, ms } = await timed(throttle.run(ANN, check))
      expect(ms).toBeLessThan(2600)
      expect(outcome).toBe(check.mock.calls.length === 1 ? true : 'ERR_RIFFLE_OVERLOADED')
      outcomes.add(outcome)
      for (const restore of restores) await restore()
      expect(stores.map((store) => store.placesTaken)).toEqual([0, 0, 0])
      expect(await guessesLeft(throttle)).toBe(3)
    }
    expect([...outcomes]).toEqual(isInsured ? [true] : ['ERR_RIFFLE_OVERLOADED', true])
  })

  test.for([300, 700, 1400])(
    'a store that takes %d ms for each call holds a login for under 3 s',
    async (delay) => {
      const stores = [new Remote(3, more()), new Remote(5, more())]
      const { attempt } = await warmThrottle({ perAccountAndAddress: stores[0], perAccount: stores[1] })
      for (const store of stores) store.line.before = () => wait(delay)
      const { outcome, ms } = await timed(attempt(true))
      expect([outcome, ms < 2600]).toEqual([isInsured || 'OVERLOADED', true])
    },
  )

  test('logins that wait for a place all end when the store hangs', async () => {
    const store = new Remote(1, more())
    const { throttle, attempt } = await warmThrottle({ perAccountAndAddress: store })
    void throttle.run(ANN, () => deferred().promise)
    const waiting = Promise.all(range(50).map(() => attempt(true)))
    await vi.advanceTimersByTimeAsync(100)
    store.hang()
    const { outcome, ms } = await timed(waiting)
    expect([outcome, ms < 2600]).toEqual([new Array(50).fill(isInsured || 'OVERLOADED'), true])
  })

  test('a reset rejects unless the main store has it', async () => {
    const store = new Remote(2, more())
    const { throttle } = await warmThrottle({ perAccountAndAddress: store })
    await guessesLeft(throttle)
    store.fail()
    await expect(throttle.reset({ login: 'ann' })).rejects.toMatchObject({
      code: 'ERR_RIFFLE_OVERLOADED',
      cause: { message: 'connection refused' },
    })
    const restore = store.hang()
    expect(await timed(throttle.reset({ login: 'ann' }))).toMatchObject({ outcome: 'ERR_RIFFLE_OVERLOADED' })
    await restore()
    expect(await guessesLeft(throttle)).toBe(0)
    await throttle.reset({ login: 'ann' })
    expect(await guessesLeft(throttle)).toBe(2)
  })

  test('a store that is down is sent one health check a second, however many logins come', async () => {
    const store = new Remote(3, more())
    const { attempt } = await warmThrottle({ perAccountAndAddress: store })
    store.hang()
    await timed(attempt(true))
    store.line.calls = 0
    for (const n of range(100)) {
      void attempt(true, undefined, `user${n}`)
      await vi.advanceTimersByTimeAsync(50)
    }
    expect(store.line.calls).toBeOneOf([4, 5])
  })

  test('a health check that never gets an answer does not delay the recovery', async () => {
    const store = new Remote(3, more())
    const { throttle, attempt } = await warmThrottle({ perAccountAndAddress: store })
    store.hang()
    await timed(attempt(true))
    store.fail(() => false)
    await vi.advanceTimersByTimeAsync(1000)
    expect(await guessesLeft(throttle)).toBe(3)
  })
})

test('once a store is known to be down, an insured login waits a quarter of a second at most', async () => {
  const store = new Remote(3, { insuranceLimiter: inMemory(4) })
  const { attempt } = await warmThrottle({ perAccountAndAddress: store })
  store.hang()
  await timed(attempt(true))
  await vi.advanceTimersByTimeAsync(5000)
  expect((await timed(attempt(true))).ms).toBeLessThan(260)
})

test('a slow first answer is waited for, also with an insurance', async () => {
  const store = new Remote(3, { insuranceLimiter: inMemory(0) })
  const restore = store.hang()
  const login = attemptsOn(createThrottle({ perAccountAndAddress: store }))(true)
  await vi.advanceTimersByTimeAsync(1400)
  await restore()
  expect(await login).toBe(true)
})

test('a login without insurance that arrives shortly before the store is back gets in', async () => {
  const store = new Remote(3)
  const { attempt } = await warmThrottle({ perAccountAndAddress: store })
  const restore = store.hang()
  await timed(attempt(true))
  const login = attempt(true)
  await vi.advanceTimersByTimeAsync(1400)
  await restore()
  expect(await login).toBe(true)
})

test('an insurance that is down too gives an overload, and fails no reset by itself', async () => {
  const insuranceLimiter = new Remote(4)
  const store = new Remote(3, { insuranceLimiter })
  const { throttle, attempt } = await warmThrottle({ perAccountAndAddress: store })
  insuranceLimiter.fail()
  await throttle.reset({ login: 'ann' })
  store.fail()
  expect(await attempt(true)).toBe('OVERLOADED')
})

test('a store that passes its health check and fails every read falls back to the insurance', async () => {
  const store = new Remote(3, { insuranceLimiter: inMemory(4) })
  const { throttle } = await warmThrottle({ perAccountAndAddress: store })
  store.fail((amount) => amount === undefined)
  expect(await guessesLeft(throttle)).toBe(4)
})

test('a single failed call fails one login, and not the others that are under way', async () => {
  const store = new Remote(3)
  const { attempt } = await warmThrottle({ perAccountAndAddress: store })
  let calls = 0
  store.line.before = () => (calls++ === 0 ? Promise.reject(new Error('deadlock')) : wait(10))
  const { outcome } = await timed(Promise.all(range(3).map(() => attempt(true))))
  expect(outcome).toEqual(['OVERLOADED', true, true])
})

test('time spent waiting for a place, or in the check, is not held against the store', async () => {
  const store = new Remote(1)
  const { throttle } = await warmThrottle({ perAccountAndAddress: store })
  void throttle.run(ANN, () => wait(5000).then(() => true))
  await vi.advanceTimersByTimeAsync(0)
  store.line.before = (amount) => wait(amount ? 400 : 0)
  const { outcome } = await timed(throttle.run(ANN, () => wait(5000).then(() => false)))
  expect([outcome, store.placesTaken]).toEqual([false, 0])
})

test.for([
  ['is counted when the store is back', 0, 2],
  ['is not counted in a later window', 900_000, 3],
])('a wrong password that ends during an outage %s', async ([, outageMs, left]) => {
  const store = new Remote(3)
  const { throttle, attempt } = await warmThrottle({ perAccountAndAddress: store })
  const verdict = deferred()
  const login = throttle.run(ANN, () => verdict.promise)
  await vi.advanceTimersByTimeAsync(0)
  store.fail()
  expect(await attempt(true)).toBe('OVERLOADED')
  verdict.resolve(false)
  expect((await timed(login)).outcome).toBe(false)
  await vi.advanceTimersByTimeAsync(outageMs)
  store.fail(() => false)
  // No login comes, so the throttle has to notice by itself that the store is back.
  await vi.waitFor(() => expect(store.placesTaken).toBe(0), { timeout: 20_000 })
  await attempt(true, undefined, 'bob')
  expect(await guessesLeft(throttle)).toBe(left)
})

test('a write that is never answered does not hold up later writes to its count', async () => {
  for (const lost of [PLACE, -PLACE]) {
    const store = new Remote(3)
    const { attempt } = await warmThrottle({ perAccountAndAddress: store })
    store.line.before = (amount) => amount === lost && deferred().promise
    await timed(attempt(true))
    store.fail(() => false)
    expect((await timed(attempt(true))).outcome).toBe(true)
  }
})

test(`a wrapper's timeout and insurance apply, and a write that arrives after that timeout is undone`, async () => {
  const store = new Remote(3)
  const wrapper = new RLWrapperTimeouts({ limiter: store, timeoutMs: 100, insuranceLimiter: inMemory(4) })
  const { attempt } = await warmThrottle({ perAccountAndAddress: wrapper })
  const restore = store.hang((amount) => amount === PLACE)
  const { outcome, ms } = await timed(attempt(true))
  await restore()
  expect([outcome, ms < 110, store.placesTaken]).toEqual([true, true, 0])
})

test('the insurance of a limiter inside a list wrapper does not swallow a reset', async () => {
  const store = new Remote(3, { insuranceLimiter: inMemory(4) })
  const { throttle } = await warmThrottle({
    perAccountAndAddress: new RLWrapperBlackAndWhite({ limiter: store }),
  })
  store.fail()
  expect((await timed(throttle.reset({ login: 'ann' }))).outcome).toBe('ERR_RIFFLE_OVERLOADED')
  expect([await guessesLeft(throttle), store.insuranceLimiter.points]).toEqual([4, 4])
})

test(`the app's own limiter gives the app its errors, and an overload if it hangs`, async () => {
  const store = new Remote(3)
  const { throttle, attempt } = await warmThrottle({
    perAccountAndAddress: Object.assign(store, { block: undefined }),
  })
  store.fail()
  await expect(throttle.run(ANN, () => true)).rejects.toThrow('connection refused')
  store.hang()
  expect((await timed(attempt(true))).outcome).toBe('OVERLOADED')
})

test('a subclass with private members still works', async () => {
  class Counted extends Remote {
    #reads = 0
    get(key) {
      this.#reads += 1
      return super.get(key)
    }
  }
  const perAccountAndAddress = new Counted(3, { insuranceLimiter: inMemory(4) })
  expect(await guessesLeft(createThrottle({ perAccountAndAddress }))).toBe(3)
})

test('an app that blocks the event loop does not make the store look down', async () => {
  vi.useRealTimers()
  const store = new Remote(3)
  const wrapper = new RLWrapperTimeouts({ limiter: store, timeoutMs: 200 })
  const { attempt } = await warmThrottle({ perAccountAndAddress: wrapper })
  store.line.before = async () => {
    store.fail(() => false)
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 250)
    await wait(5)
  }
  expect(await attempt(true)).toBe(true)
})

test('the default memory sets no deadlines, and a limiter leaves none behind', async () => {
  const timers = vi.spyOn(globalThis, 'setTimeout')
  const throttle = createThrottle()
  await inOrder(12, (n) => attemptsOn(throttle)(n === 0))
  await throttle.reset({ login: 'ann' })
  // Every attempt has one timer, which frees its place if the check never ends.
  expect(timers.mock.calls.filter(([, ms]) => ms !== 60_000)).toEqual([])
  timers.mockRestore()
  await attemptsOn(createThrottle({ perAccountAndAddress: inMemory(3, { duration: 0 }) }))(false)
  await vi.advanceTimersByTimeAsync(0)
  expect(vi.getTimerCount()).toBe(0)
})

describe('the address channel', () => {
  function listen() {
    const messages = []
    const listener = (message) => messages.push(message)
    subscribe('riffle:throttle', listener)
    onTestFinished(() => void unsubscribe('riffle:throttle', listener))
    return messages
  }

  test.for([
    ['192.0.2.1:5000', '192.0.2.1'],
    ['::ffff:192.0.2.1', '192.0.2.1'],
    ['2001:db8:0:abcd::1', '2001:0db8:0000:ab00::/56'],
    ['20010db80000abcd', '20010db80000abcd'],
    [undefined, undefined],
  ])('shows %s as %s, and nothing else', async ([address, shown]) => {
    const messages = listen()
    await createThrottle().run({ login: 'ann', password: 'secret', address }, () => true)
    expect(messages).toStrictEqual([{ address: shown }])
  })

  test('no forged address makes an attempt fail', async () => {
    listen()
    const piece = fc.constantFrom(
      ':',
      '::',
      '[',
      ']',
      '%',
      '.',
      'ffff',
      '1',
      '1.2.3.4',
      '00',
      '\n',
      ' ',
      '$1',
      '/',
    )
    const address = fc.oneof(fc.ipV6(), fc.string({ unit: piece }), fc.string({ unit: 'binary' }))
    const attempt = attemptsOn(createThrottle())
    await fc.assert(
      fc.asyncProperty(address, async (text) => (await attempt(true, text)) === true),
      { numRuns: 1000 },
    )
  })
})
