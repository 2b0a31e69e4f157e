import { setTimeout as sleep } from 'node:timers/promises'
import {
  BurstyRateLimiter,
  RateLimiterMemory,
  RateLimiterRedisNonAtomic,
  RateLimiterUnion,
  RLWrapperBlackAndWhite,
  RLWrapperTimeouts,
} from 'rate-limiter-flexible'
import { createThrottle } from 'riffle-core/throttle'
import { describe, expect, test, vi } from 'vitest'
import { deferred, expectCode, range } from '../../../test/support/helpers.js'
import { MemoryCounts } from '../build/throttle/memory-counts.js'
import {
  attemptsOn,
  inOrder,
  limiterStore,
  movableClock,
  onEachLimiterStore,
  stopTheWaitClock,
} from './support/limiters.js'

const ANN = { login: 'ann', address: '192.0.2.1' }
const DAY = 24 * 60 * 60
const inMemory = (points, options = {}) => new RateLimiterMemory({ points, duration: 900, ...options })

const secondsBlocked = async (throttle) =>
  (
    await expectCode(
      throttle.run(ANN, () => true),
      'THROTTLED',
    )
  ).retryAfterSeconds

/** Sends wrong passwords in bursts, spread over the throttles, and returns how many were checked. */
async function guessesChecked(throttles, bursts = 3) {
  let checked = 0
  const check = async () => {
    checked++
    await sleep(2)
    return false
  }
  const guess = (n) =>
    throttles[n % throttles.length]
      .run(ANN, check)
      .catch(({ code }) => expect(code).toBe('ERR_RIFFLE_THROTTLED'))
  for (const _ of range(bursts)) await Promise.all(range(30).map(guess))
  return checked
}

onEachLimiterStore((kind) => {
  const OPTIONS = {
    'no option': {},
    inMemoryBlockOnConsumed: { inMemoryBlockOnConsumed: 10 },
    inMemoryBlockDuration: { inMemoryBlockOnConsumed: 11, inMemoryBlockDuration: 60 },
    blockDuration: { blockDuration: 1800 },
    execEvenly: { execEvenly: true },
  }
  test.for(Object.keys(OPTIONS))(
    'with %s, two processes admit every right password and ten wrong ones',
    async (name) => {
      const { limiter } = await limiterStore(kind)
      stopTheWaitClock()
      const limits = { perAccountAndAddress: limiter(10, 900, OPTIONS[name]), perAccount: limiter(100, 3600) }
      const throttles = [createThrottle(limits), createThrottle(limits)]
      const rights = range(16).map((n) => throttles[n % 2].run(ANN, () => sleep(5, true)))
      expect(await Promise.all(rights)).toEqual(new Array(16).fill(true))
      expect(await guessesChecked(throttles, 2)).toBe(10)
    },
  )

  test.for([
    ['the window', {}, 900],
    ['a longer blockDuration', { blockDuration: 5000 }, 5000],
    ['a shorter blockDuration', { blockDuration: 300 }, 300],
  ])('a block lasts for %s, says so, and refusals do not prolong it', async ([, options, seconds]) => {
    const { limiter, pass } = await limiterStore(kind)
    const throttle = createThrottle({ perAccountAndAddress: limiter(2, 900, options) })
    const attempt = attemptsOn(throttle)
    expect(await inOrder(3, () => attempt(false))).toEqual([false, false, 'THROTTLED'])
    const { retryAfterSeconds } = await expectCode(
      throttle.run(ANN, () => true),
      'THROTTLED',
    )
    expect(Math.ceil(retryAfterSeconds / 100) * 100).toBe(seconds)
    await pass(retryAfterSeconds - 100)
    expect(await attempt(true)).toBe('THROTTLED')
    await pass(100)
    expect(await attempt(true)).toBe(true)
  })

  test('an address that the account has used passes the wide limit for weeks, and until a reset', async () => {
    const { limiter, pass } = await limiterStore(kind)
    const limits = { perAccountAndAddress: limiter(2, 900), perAccount: limiter(3, 3600) }
    // A new throttle each time, since all that it knows must be in the store.
    const attempt = (...args) => attemptsOn(createThrottle(limits))(...args)
    const afterAttack = async () => {
      await inOrder(4, (n) => attempt(false, `198.51.100.${n}`))
      return [await attempt(true), await attempt(true, '192.0.2.2')]
    }
    await attempt(true)
    for (const _ of range(2)) {
      await pass(20 * DAY)
      expect(await afterAttack()).toEqual([true, 'THROTTLED'])
    }
    expect(await inOrder(3, () => attempt(false))).toEqual([false, false, 'THROTTLED'])
    await createThrottle(limits).reset({ login: 'ann' })
    expect(await afterAttack()).toEqual(['THROTTLED', 'THROTTLED'])
    await pass(DAY)
    await attempt(true)
    await pass(22 * DAY)
    expect(await afterAttack()).toEqual(['THROTTLED', 'THROTTLED'])
  })

  if (kind !== 'redis') return
  test('a limiter that is not atomic holds within one process', async () => {
    const { storeClient, limiter } = await limiterStore(kind)
    const { keyPrefix } = limiter(1, 1)
    const perAccountAndAddress = new RateLimiterRedisNonAtomic({
      storeClient,
      keyPrefix,
      points: 10,
      duration: 900,
    })
    expect(await guessesChecked([createThrottle({ perAccountAndAddress })])).toBe(10)
  })

  test('an insurance limiter takes over with its own points', async () => {
    const { limiter } = await limiterStore(kind)
    const perAccountAndAddress = limiter(10, 900, {
      insuranceLimiter: inMemory(4),
      rejectIfRedisNotReady: true,
    })
    perAccountAndAddress.client = { status: 'end' }
    expect(await guessesChecked([createThrottle({ perAccountAndAddress })])).toBe(4)
  })
})

describe('wrappers', () => {
  const bare = (limiter) => {
    const strip = (result) =>
      result && { consumedPoints: result.consumedPoints, msBeforeNext: result.msBeforeNext }
    return {
      consume: (key) => limiter.consume(key).then(strip),
      async reward(key, points) {
        const held = await limiter.get(key)
        return held
          ? limiter.reward(key, Math.min(points, held.consumedPoints)).then(strip)
          : { consumedPoints: 0 }
      },
      penalty: (key) => limiter.penalty(key),
      get: (key) => limiter.get(key).then(strip),
      delete: (key) => limiter.delete(key),
    }
  }
  test.for([
    ['timeouts', () => new RLWrapperTimeouts({ limiter: inMemory(7), timeoutMs: 60_000 }), 7],
    ['lists', () => new RLWrapperBlackAndWhite({ limiter: inMemory(7) }), 7],
    [
      'a black list',
      () => new RLWrapperBlackAndWhite({ limiter: inMemory(7), isBlackListed: () => true }),
      0,
    ],
    [
      'a white list',
      () => new RLWrapperBlackAndWhite({ limiter: inMemory(7), isWhiteListed: () => true }),
      90,
    ],
    ['a union', () => new RateLimiterUnion(inMemory(9), inMemory(7)), 7],
    ['an array', () => [inMemory(7), inMemory(9)], 7],
    ['only the methods of the Limiter type', () => bare(inMemory(7)), 7],
    ['no points', () => inMemory(0), 0],
  ])('%s', async ([, make, expected]) => {
    expect(await guessesChecked([createThrottle({ perAccountAndAddress: make() })])).toBe(expected)
  })

  test('one whose reward cannot add is an error, not an open door', async () => {
    const limiter = bare(inMemory(7))
    const perAccount = { ...limiter, reward: (key, points) => limiter.reward(key, Math.max(0, points)) }
    expect(await attemptsOn(createThrottle({ perAccount }))(false)).toBe('INVALID_ARGUMENT')
  })

  test.for([
    (limiter) => new RLWrapperTimeouts({ limiter, timeoutMs: 60_000 }),
    (limiter) => ({ ...bare(limiter), blockDuration: limiter.blockDuration }),
  ])('the block of the limiter inside is kept (%#)', async (wrap) => {
    const throttle = createThrottle({ perAccount: wrap(inMemory(1, { blockDuration: 5000 })) })
    await attemptsOn(throttle)(false)
    expect(await secondsBlocked(throttle)).toBeGreaterThan(900)
  })

  test('writes that time out and land all the same cost one place, not all', async () => {
    const limiter = inMemory(3)
    const throttle = createThrottle({ perAccountAndAddress: limiter })
    await attemptsOn(throttle)(true)
    const reward = limiter.reward.bind(limiter)
    limiter.reward = (...args) => reward(...args).then(() => Promise.reject(new Error('timed out')))
    for (const _ of range(10)) await expect(throttle.run(ANN, () => true)).rejects.toThrow('timed out')
    limiter.reward = reward
    expect(await attemptsOn(throttle)(true)).toBe(true)
  })

  test('one that cannot give points back is refused', async () => {
    for (const perAccount of [new BurstyRateLimiter(inMemory(1), inMemory(1)), [], null, 5]) {
      await expectCode(() => createThrottle({ perAccount }), 'INVALID_ARGUMENT')
    }
  })
})

describe('an attempt', () => {
  test('that waits for a place too long is an overload, and one that leaves is not counted', async () => {
    const clock = stopTheWaitClock()
    const throttle = createThrottle({ perAccountAndAddress: inMemory(1) })
    const [slow, check] = [deferred(), vi.fn()]
    const first = throttle.run(ANN, () => slow.promise)
    const leaving = new AbortController()
    const left = throttle.run({ ...ANN, signal: leaving.signal }, check)
    const waiting = expectCode(throttle.run(ANN, check), 'OVERLOADED')
    await sleep(1)
    leaving.abort('gone')
    await expect(left).rejects.toBe('gone')
    clock.mockReturnValue(performance.now() + 10_001)
    await waiting
    slow.resolve(true)
    expect([await first, await attemptsOn(throttle)(true), check.mock.calls]).toEqual([true, true, []])
  })

  test('is told of the last block to end', async () => {
    const throttle = createThrottle({
      perAccountAndAddress: inMemory(1),
      perAccount: inMemory(1, { duration: 3600 }),
    })
    await attemptsOn(throttle)(false)
    expect(await secondsBlocked(throttle)).toBeGreaterThan(900)
  })

  test('is told of no end where there is none', async () => {
    const throttle = createThrottle({ perAccount: inMemory(1, { duration: 0 }) })
    await attemptsOn(throttle)(false)
    expect(
      await expectCode(
        throttle.run(ANN, () => true),
        'THROTTLED',
      ),
    ).not.toHaveProperty('retryAfterSeconds')
  })

  test.for([undefined, null, 'yes', { id: 1 }])(
    'whose check gives %j is an error, and counts',
    async (result) => {
      const attempt = attemptsOn(createThrottle({ perAccount: inMemory(1) }))
      expect([await attempt(result), await attempt(true)]).toEqual(['INVALID_ARGUMENT', 'THROTTLED'])
    },
  )

  test('that is aborted inside a check of unknown kind counts', async () => {
    const throttle = createThrottle({ perAccount: inMemory(1) })
    const stop = new AbortController()
    const hangUp = () => {
      stop.abort('gone')
      stop.signal.throwIfAborted()
    }
    await expect(throttle.run({ ...ANN, signal: stop.signal }, hangUp)).rejects.toBe('gone')
    expect(await attemptsOn(throttle)(true)).toBe('THROTTLED')
  })

  test('that meets a fault after its client has left does not count', async () => {
    const throttle = createThrottle({ perAccount: inMemory(1) })
    const stop = new AbortController()
    const giveUp = () => {
      stop.abort()
      throw new Error('pool timeout')
    }
    await expect(throttle.run({ ...ANN, signal: stop.signal }, giveUp)).rejects.toThrow('pool timeout')
    expect(await attemptsOn(throttle)(true)).toBe(true)
  })

  test('whose place the store has lost leaves no credit behind', async () => {
    const limiter = inMemory(2)
    const throttle = createThrottle({ perAccountAndAddress: limiter })
    const restartStore = async () => {
      for (const { key } of limiter.dump().storage) await limiter.delete(key)
      return true
    }
    await throttle.run(ANN, restartStore)
    expect(await guessesChecked([throttle])).toBe(2)
  })

  test('refuses what would silently count nothing', async () => {
    const throttle = createThrottle()
    for (const attempt of [
      { ...ANN, login: 1 },
      { ...ANN, scope: {} },
      { ...ANN, address: 1 },
      { login: 'a', ip: 'b' },
    ]) {
      await expectCode(
        throttle.run(attempt, () => true),
        'INVALID_ARGUMENT',
      )
    }
    await expectCode(throttle.run(ANN, Promise.resolve(true)), 'INVALID_ARGUMENT')
  })
})

describe('accounts', () => {
  test('spellings that a collation may match share a count', async () => {
    const attempt = attemptsOn(createThrottle({ perAccount: inMemory(1) }))
    await attempt(false, undefined, 'strasse')
    for (const login of ['Straße', 'STRAẞE', 'strásse', 'stra\u200bsse', 'strasse  ']) {
      expect(await attempt(false, undefined, login)).toBe('THROTTLED')
    }
  })

  test('an account that looks alike does not make an address known', async () => {
    const attempt = attemptsOn(createThrottle({ perAccount: inMemory(1) }))
    await attempt(true, undefined, 'Ann')
    expect(await inOrder(2, () => attempt(false))).toEqual([false, 'THROTTLED'])
  })

  test('a reset opens the accented spellings too, and they still share its count', async () => {
    const throttle = createThrottle({ perAccount: inMemory(1) })
    const attempt = (login) => attemptsOn(throttle)(false, undefined, login)
    await attempt('ann')
    await throttle.reset({ login: 'ann' })
    expect([await attempt('änn'), await attempt('ann')]).toEqual([false, 'THROTTLED'])
  })

  test('a reset of an account that differs by an accent clears nothing', async () => {
    const throttle = createThrottle({ perAccount: inMemory(1) })
    const attempt = attemptsOn(throttle)
    await attempt(false)
    await throttle.reset({ login: 'änn' })
    expect([await attempt(true), await attempt(true, undefined, 'änn')]).toEqual(['THROTTLED', true])
  })

  test('a known address that no other limit holds has a count of its own', async () => {
    const attempt = attemptsOn(createThrottle({ perAccountAndAddress: false, perAccount: inMemory(2) }))
    await attempt(true)
    await inOrder(2, () => attempt(false, '192.0.2.2'))
    expect(await inOrder(3, () => attempt(false))).toEqual([false, false, 'THROTTLED'])
  })

  test('a scope keeps counts and resets apart', async () => {
    const throttle = createThrottle({ perAccountAndAddress: inMemory(1) })
    const at = (scope, isRight) => attemptsOn(throttle)(isRight, undefined, 'admin', scope)
    expect([await at(1, false), await at(2, false)]).toEqual([false, false])
    await throttle.reset({ login: 'admin', scope: '2' })
    expect([await at(1, true), await at(2, true)]).toEqual(['THROTTLED', true])
  })

  test(`neither a login nor a reset of one's own clears the count of an address`, async () => {
    const throttle = createThrottle({ perAddress: inMemory(2) })
    const attempt = attemptsOn(throttle)
    await attempt(false)
    await attempt(true)
    await throttle.reset({ login: 'ann' })
    expect(await inOrder(2, () => attempt(false))).toEqual([false, 'THROTTLED'])
  })
})

test('a full memory drops no count, and takes new ones', async () => {
  const moveClock = movableClock()
  const counts = new MemoryCounts(900, 10)
  const keys = range(2000).map(String)
  for (const key of keys) await counts.add(key, 1)
  const values = () => Promise.all(keys.map(async (key) => (await counts.get(key))?.value ?? 0))
  expect(Math.min(...(await values()))).toBe(1)
  // Two in a million share a slot.
  expect((await values()).filter((value) => value > 1).length).toBeLessThan(40)
  moveClock(900_000)
  expect(Math.max(...(await values()))).toBe(0)
})
