import { RateLimiterMemory } from 'rate-limiter-flexible'
import { createThrottle } from 'riffle-core/throttle'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { range } from '../../../test/support/helpers.js'
import { networkOf } from '../build/throttle/identity.js'
import { MemoryCounts } from '../build/throttle/memory-counts.js'
import { memoryLedger } from '../build/throttle/memory-ledger.js'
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
  ['[2001:db8::1]', '20010db8000000'],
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

describe('a full memory', () => {
  function fullCounts() {
    vi.useFakeTimers({ toFake: ['Date'] })
    onTestFinished(() => void vi.useRealTimers())
    return new MemoryCounts(900, 1)
  }

  test('keeps each count for its whole window, while older counts are swept away', async () => {
    const counts = fullCounts()
    await counts.add('exact', 1)
    await counts.add('early', 1)
    vi.advanceTimersByTime(600_000)
    await counts.add('late', 2)
    await counts.add('early', 1)
    vi.advanceTimersByTime(400_000)
    await counts.add('sweeper', 1)
    const entries = await Promise.all(['exact', 'early', 'late'].map((key) => counts.get(key)))
    expect(entries).toEqual([undefined, undefined, { value: 2, msLeft: 500_000 }])
  })

  test('shares counts, and does not grow', async () => {
    const counts = fullCounts()
    const values = new Set()
    // Among this many keys, about fifty pairs share a slot.
    for (const n of range(10_000)) values.add((await counts.add(`key ${n}`, 1)).value)
    expect(values).toContain(2)
  })

  test('is exact again once its counts have expired', async () => {
    const counts = Object.assign(fullCounts(), { exactCounts: 5000 })
    for (const n of range(5000)) await counts.add(`old ${n}`, 1)
    vi.advanceTimersByTime(900_000)
    const values = new Set()
    for (const n of range(5000)) values.add((await counts.add(`new ${n}`, 1)).value)
    expect(values).toEqual(new Set([1]))
  })

  test('starts a new window for a count that has gone back to zero, or has expired', async () => {
    const counts = fullCounts()
    for (const key of ['exact', 'shared']) await counts.add(key, 1)
    await counts.add('shared', -1)
    vi.advanceTimersByTime(899_000)
    expect(await counts.add('shared', 1)).toEqual({ value: 1, msLeft: 900_000 })
    vi.advanceTimersByTime(1000)
    expect(await counts.add('exact', 1)).toEqual({ value: 1, msLeft: 900_000 })
  })

  test('does not settle an attempt of a window that has ended', async () => {
    const counts = fullCounts()
    expect([await counts.settle('ann', 1, Date.now()), await counts.get('ann')]).toEqual([
      undefined,
      undefined,
    ])
  })
})

describe('the typos in memory', () => {
  const openTypos = async () => (await memoryLedger(10, 900).open()).typos

  test('are the newest 20,000 to 40,000, and an older entry can still be raised or deleted', async () => {
    const typos = await openTypos()
    for (const n of range(40_000)) await typos.add(`key ${n}`, 1, 900)
    expect([await typos.get('key 19999'), (await typos.add('key 20000', 1, 900)).value]).toEqual([
      undefined,
      2,
    ])
    const deleteTwice = async (key) => [await typos.delete(key), await typos.delete(key)]
    for (const key of ['key 20000', 'key 20001']) expect(await deleteTwice(key)).toEqual([true, false])
  })

  test('expire exactly when the first of them said, or never', async () => {
    vi.useFakeTimers({ toFake: ['Date'] })
    onTestFinished(() => void vi.useRealTimers())
    const typos = await openTypos()
    await Promise.all([typos.add('brief', 1, 2), typos.add('lasting', 1, 0)])
    vi.advanceTimersByTime(1999)
    expect([await typos.add('brief', 1, 900), await typos.get('brief')]).toEqual(
      range(2).map(() => ({ value: 2, msLeft: 1 })),
    )
    vi.advanceTimersByTime(1)
    expect([await typos.get('brief'), await typos.get('lasting')]).toEqual([
      undefined,
      { value: 1, msLeft: Infinity },
    ])
  })
})
