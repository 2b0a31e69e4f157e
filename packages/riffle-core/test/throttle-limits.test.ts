// What a right password forgives, which addresses become known, and how attempts wait for a place.
import { RateLimiterMemory } from 'rate-limiter-flexible'
import { createThrottle } from 'riffle-core/throttle'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { deferred, range } from '../../../test/support/helpers.js'
import { KeyQueues } from '../build/throttle/key-queues.js'
import { attemptsOn, guessesLeft, inOrder, movableClock } from './support/limiters.js'

const DAY_MS = 24 * 60 * 60 * 1000
const inMemory = (points, duration = 900) => new RateLimiterMemory({ points, duration })

describe('a known address', () => {
  const wideOnly = (perAccount = inMemory(2)) => createThrottle({ perAccountAndAddress: false, perAccount })

  test('has one count for each account and address, if no other limit holds it', async () => {
    const attempt = attemptsOn(wideOnly())
    const pairs = [
      ['192.0.2.1', 'ann'],
      ['192.0.2.1', 'bob'],
      ['192.0.2.2', 'ann'],
    ]
    for (const pair of pairs) await attempt(true, ...pair)
    for (const pair of pairs) {
      expect(await inOrder(3, () => attempt(false, ...pair))).toEqual([false, false, 'THROTTLED'])
    }
  })

  test('is never the missing address, which all clients would share', async () => {
    const throttle = createThrottle({ perAccount: inMemory(2) })
    const attempt = (isRight) =>
      throttle.run({ login: 'ann', address: undefined }, () => isRight).catch(({ code }) => code)
    const typed = [true, false, false, false]
    expect(await inOrder(4, (n) => attempt(typed[n]))).toEqual([true, false, false, 'ERR_RIFFLE_THROTTLED'])
  })

  test('is written again once a day, and not at each login', async () => {
    const [moveClock, limiter] = [movableClock(), inMemory(2)]
    const attempt = attemptsOn(wideOnly(limiter))
    await attempt(true, '192.0.2.9', 'warm-up')
    const deleted = vi.spyOn(limiter, 'delete')
    const deletions = []
    for (const ms of [0, DAY_MS - 60_000, 120_000]) {
      moveClock(ms)
      await attempt(true)
      deletions.push(deleted.mock.calls.length)
    }
    expect(deletions).toEqual([0, 0, 1])
  })
})

describe('typos', () => {
  test('are forgiven once, although two right passwords arrive at once', async () => {
    const throttle = createThrottle({ perAccountAndAddress: inMemory(6), perAccount: false })
    const attempt = attemptsOn(throttle)
    // "Ann" shares the count of "ann", but a login of "ann" does not forgive its typos.
    for (const login of ['Ann', 'Ann', 'ann', 'ann']) await attempt(false, undefined, login)
    const [release, bothRunning] = [deferred(), deferred()]
    let running = 0
    const check = () => (++running === 2 && bothRunning.resolve()) || release.promise
    const logins = range(2).map(() => throttle.run({ login: 'ann', address: '192.0.2.1' }, check))
    await bothRunning.promise
    release.resolve(true)
    await Promise.all(logins)
    expect(await guessesLeft(throttle)).toBe(4)
  })

  test('of the last second of a window are not forgiven in the next window', async () => {
    const [moveClock, throttle] = [movableClock(), createThrottle()]
    const attempt = attemptsOn(throttle)
    await attempt(false, undefined, 'Ann')
    moveClock(899_100)
    await attempt(false)
    moveClock(1000)
    for (const _ of range(5)) await attempt(false, undefined, 'Ann')
    await attempt(true)
    expect(await guessesLeft(throttle)).toBe(5)
  })
})

test('a reset ignores spaces around the login', async () => {
  const throttle = createThrottle()
  await guessesLeft(throttle)
  await throttle.reset({ login: ' ann ' })
  expect(await guessesLeft(throttle)).toBe(10)
})

test('a place that is given back goes to the next attempt at once, with no timer', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  onTestFinished(() => void vi.useRealTimers())
  const throttle = createThrottle()
  const [release, check] = [deferred(), vi.fn(() => release.promise)]
  for (const _ of range(11)) void throttle.run({ login: 'ann', address: undefined }, check)
  await vi.advanceTimersByTimeAsync(0)
  const atFirst = check.mock.calls.length
  release.resolve(true)
  await vi.advanceTimersByTimeAsync(0)
  expect([atFirst, check.mock.calls.length]).toEqual([10, 11])
})

test('writes to one key stay in order while any of them waits', async () => {
  const [queues, order, second] = [new KeyQueues(), [], deferred()]
  const first = queues.write('key', async () => order.push('first'))
  void queues.write('key', () => second.promise.then(() => order.push('second')))
  await first
  const third = queues.write('key', async () => order.push('third'))
  await new Promise(setImmediate)
  second.resolve()
  await third
  expect(order).toEqual(['first', 'second', 'third'])
})
