import { RateLimiterMemory } from 'rate-limiter-flexible'
import { createThrottle } from 'riffle-core/throttle'
import { expect, onTestFinished, test, vi } from 'vitest'
import { range } from '../../../test/support/helpers.js'
import { networkOf } from '../build/throttle/identity.js'
import { MemoryCounts } from '../build/throttle/memory-counts.js'
import { attemptsOn, guessesLeft } from './support/limiters.js'

test('an attempt that a wide limit refuses takes no place in a narrow one', async () => {
  const [pair, account] = [5, 1].map((points) => new RateLimiterMemory({ points, duration: 900 }))
  const attempt = attemptsOn(createThrottle({ perAccountAndAddress: pair, perAccount: account }))
  await attempt(false)
  const reward = vi.spyOn(pair, 'reward')
  expect([await attempt(true, '192.0.2.2'), reward.mock.calls]).toEqual(['THROTTLED', []])
})

test('counts in memory are exact while there is room', async () => {
  // In the shared table, some dozens of this many keys would collide.
  const counts = new MemoryCounts(900, 10_000)
  const values = new Set()
  for (let n = 0; n < 10_000; n++) values.add((await counts.add(`key ${n}`, 1)).value)
  expect(values).toEqual(new Set([1]))
})

test.for([
  ['::ffff:192.0.2.1', '192.0.2.1'],
  ['[::ffff:c000:201]:443', '192.0.2.1'],
  ['192.0.2.1:8080', '192.0.2.1'],
  ['2001:db8:1:2ff:3:4:5:6', '20010db8000102'],
  ['2001:db8::', '20010db8000000'],
  ['::2:3:4:5:6:7', '00000000000200'],
  ['1:2::4:5:6:7:8', '00010002000000'],
  ['1::3:4400:5:6:7:8', '00010000000344'],
  ['fe80::1%eth0', 'fe800000000000'],
  ['1::ffff:c000:201', '00010000000000'],
])('the network of %s is %s', ([address, network]) => {
  expect(networkOf(address)).toBe(network)
})

test('a count in memory ends exactly with its window, and a count of zero gives its room back', async () => {
  vi.useFakeTimers({ toFake: ['Date'] })
  onTestFinished(() => void vi.useRealTimers())
  const counts = new MemoryCounts(900)
  await counts.add('ann', 1)
  vi.advanceTimersByTime(899_999)
  expect(await counts.get('ann')).toEqual({ value: 1, msLeft: 1 })
  vi.advanceTimersByTime(1)
  expect(await counts.get('ann')).toBeUndefined()

  const small = new MemoryCounts(900, 10_000)
  for (let n = 0; n < 10_000; n++) for (const amount of [1, -1]) await small.add(`gone ${n}`, amount)
  const values = new Set()
  for (let n = 0; n < 10_000; n++) values.add((await small.add(`key ${n}`, 1)).value)
  expect(values).toEqual(new Set([1]))
})

test('a known address is held only by the narrow limit, however low the wide limit is', async () => {
  const [pair, account] = [5, 2].map((points) => new RateLimiterMemory({ points, duration: 900 }))
  const attempt = attemptsOn(createThrottle({ perAccountAndAddress: pair, perAccount: account }))
  const outcomes = []
  for (const isRight of [true, false, false, false, false, false, false])
    outcomes.push(await attempt(isRight))
  expect(outcomes).toEqual([true, false, false, false, false, false, 'THROTTLED'])
})

test('with `false`, a throttle counts nothing', async () => {
  expect(await guessesLeft(createThrottle(false))).toBe(Infinity)
})

test('of two processes that ask for the last place at once, only one gets it', async () => {
  const limiter = new RateLimiterMemory({ points: 1, duration: 900 })
  const throttles = range(2).map(() => createThrottle({ perAccountAndAddress: limiter, perAccount: false }))
  for (const throttle of throttles) await attemptsOn(throttle)(true)
  const outcomes = await Promise.all(throttles.map((throttle) => attemptsOn(throttle)(false)))
  expect(outcomes.toSorted()).toEqual(['THROTTLED', false])
})
