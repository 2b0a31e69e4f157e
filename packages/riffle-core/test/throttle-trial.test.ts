// What the throttle finds out about a limiter, and what it tells the operator.
import { RateLimiterMemory, RLWrapperBlackAndWhite, RLWrapperTimeouts } from 'rate-limiter-flexible'
import { createThrottle } from 'riffle-core/throttle'
import { expect, test, vi } from 'vitest'
import { freshCopy } from '../../../test/support/fresh-copy.js'
import { expectCode } from '../../../test/support/helpers.js'
import { attemptsOn, guessesLeft, inOrder } from './support/limiters.js'

const ANN = { login: 'ann', address: '192.0.2.1' }
const DAY = 24 * 60 * 60
const inMemory = (options = {}) => new RateLimiterMemory({ points: 3, duration: 900, ...options })

/** A limiter whose `reward` is replaced. The replacement gets the real `reward` and the limiter first. */
function withReward(reward, options = {}) {
  const limiter = inMemory(options)
  const real = limiter.reward.bind(limiter)
  return Object.assign(limiter, { reward: (...args) => reward({ real, limiter }, ...args) })
}

/** As the DynamoDB limiter does. */
const overwritingKeysWithNoExpiry = (options) =>
  withReward(async ({ real, limiter }, key, points, lifetime) => {
    // The timers of RateLimiterMemory overflow after 24 days.
    const customDuration = Math.min(lifetime.customDuration, 21 * DAY)
    if ((await limiter.get(key))?.msBeforeNext === -1) return limiter.set(key, -points, customDuration)
    return real(key, points, { customDuration })
  }, options)

/** As a cluster limiter does, when an earlier limiter with its prefix had other settings. */
const onSettingsOf = (first, options) =>
  Object.assign(
    inMemory(options),
    ...['get', 'reward', 'block', 'delete'].map((name) => ({ [name]: first[name].bind(first) })),
  )

async function warningsOf(perAccountAndAddress) {
  const { createThrottle: create, warnings } = freshCopy('riffle-core/throttle')
  const throttle = create({ perAccountAndAddress })
  const left = await guessesLeft(throttle)
  await guessesLeft(throttle, '192.0.2.2')
  // Node's own warning about a timer that overflows has no code.
  return { left, warnings: warnings.filter(({ code }) => code) }
}

const readingThenWriting = () =>
  withReward(async ({ limiter }, key, points, lifetime) => {
    const before = (await limiter.get(key))?.consumedPoints ?? 0
    return limiter.set(key, before - points, lifetime?.customDuration)
  })
const refusingTwoWritesAtOnce = () => {
  const busy = new Set()
  return withReward(async ({ real }, key, ...rest) => {
    if (busy.has(key)) throw new Error('busy')
    busy.add(key)
    return real(key, ...rest).finally(() => busy.delete(key))
  })
}

test.for([
  ['a plain limiter', () => inMemory({ blockDuration: 60 })],
  ['a window of 24 days', () => inMemory({ duration: 24 * DAY })],
  ['a window with no end', () => inMemory({ duration: 0 })],
  ['a timeout wrapper', () => new RLWrapperTimeouts({ limiter: inMemory(), timeoutMs: 60_000 })],
  ['a store that refuses two writes at once', refusingTwoWritesAtOnce],
  ['a shared prefix with no blockDuration', () => onSettingsOf(inMemory({ points: 2 }))],
  ['a shared prefix with more points', () => onSettingsOf(inMemory({ points: 4 }), { blockDuration: 60 })],
])('%s gets no warning', async ([, make]) => {
  expect(await warningsOf(make())).toMatchObject({ left: 3, warnings: [] })
})

test.for([
  ['OPTION_IGNORED', /: execEvenly\.$/, () => inMemory({ execEvenly: true })],
  [
    'OPTION_IGNORED',
    /: inMemoryBlockOnConsumed, inMemoryBlockDuration, blockOnConsumed\.$/,
    () =>
      Object.assign(inMemory(), { inMemoryBlockOnConsumed: 3, inMemoryBlockDuration: 9, blockOnConsumed: 4 }),
  ],
  [
    'OPTION_IGNORED',
    /: execEvenly, the black and white lists [^:]*\)\.$/,
    () => new RLWrapperBlackAndWhite({ limiter: inMemory({ execEvenly: true }), whiteList: [ANN.address] }),
  ],
  ['NOT_ATOMIC', /several processes/, readingThenWriting],
  ['FORGETS', /customDuration/, () => withReward(({ real }, key, points) => real(key, points))],
  ['DURATION', /duration of 0\./, () => overwritingKeysWithNoExpiry({ duration: 0 })],
  ['DURATION', /21 days/, () => inMemory({ duration: 25 * DAY })],
  ['SHARED_PREFIX', /keyPrefix/, () => onSettingsOf(inMemory({ points: 2 }), { blockDuration: 60 })],
])('RIFFLE_LIMITER_%s is given once, and the limit holds (%s)', async ([code, text, make]) => {
  const { left, warnings } = await warningsOf(make())
  expect(left).toBe(3)
  expect(warnings).toEqual([{ code: `RIFFLE_LIMITER_${code}`, message: expect.stringMatching(text) }])
  expect(warnings[0].message).toContain('perAccountAndAddress')
})

test.for([
  [32_000, 0],
  [32_001, 1],
])('%d points give %d warnings', async ([points, expected]) => {
  const { createThrottle: create, warnings } = freshCopy('riffle-core/throttle')
  create({ perAddress: inMemory({ points }) })
  expect(warnings.filter(({ message }) => message.includes('points above 32000'))).toHaveLength(expected)
})

test('a store that is down is reported once, with its reason and without the login', async () => {
  const down = withReward(() => Promise.reject(new Error(`refused\u001b[2J${'!'.repeat(5000)}`)))
  const { left, warnings } = await warningsOf(down)
  expect([left, warnings.map(({ code }) => code)]).toEqual(['OVERLOADED', ['RIFFLE_THROTTLE_STORE_DOWN']])
  expect(warnings[0].message).toMatch(/perAccountAndAddress limiter failed: "refused\\u001b\[2J!{189}"/)
})

test.for([
  ['cannot subtract', ({ real }, key, points, ...rest) => real(key, Math.min(points, 0), ...rest)],
  ['cannot subtract', ({ real }, ...args) => (args[1] > 0 ? Promise.reject(new Error('no')) : real(...args))],
  [
    'cannot count',
    ({ real, limiter }, key, ...rest) => real(key, ...rest).finally(() => limiter.delete(key)),
  ],
])(
  'a limiter that %s is refused at each login, and its insurance does not hide that',
  async ([reason, reward]) => {
    const throttle = createThrottle({
      perAccount: Object.assign(withReward(reward), { insuranceLimiter: inMemory() }),
    })
    const check = vi.fn()
    for (const _ of [1, 2]) {
      const { message } = await expectCode(throttle.run(ANN, check), 'INVALID_ARGUMENT')
      expect(message).toMatch(new RegExp(`perAccount limiter .*${reason}`))
    }
    expect(check).not.toHaveBeenCalled()
  },
)

test.for([
  ['one failed call', 1, true],
  ['an outage', 3, 'OVERLOADED'],
])('%s at the first subtraction is not held against the limiter', async ([, failures, first]) => {
  let failed = 0
  const perAccount = withReward(({ real }, ...args) =>
    (args[1] > 0 || failed > 0) && failed++ < failures ? Promise.reject(new Error('down')) : real(...args),
  )
  const attempt = attemptsOn(createThrottle({ perAccount }))
  expect(await attempt(true)).toBe(first)
  failed = Infinity
  expect(await attempt(true)).toBe(true)
})

test('a limiter is tried once, however many logins come first, and no spare key stays', async () => {
  const keys = new Set()
  const limiter = withReward(({ real }, key, ...rest) => real(keys.add(key) && key, ...rest))
  const attempt = attemptsOn(createThrottle({ perAccount: false, perAccountAndAddress: limiter }))
  await Promise.all([attempt(true), attempt(true)])
  await attempt(true)
  expect([keys.size, limiter.dump().storage.length]).toEqual([3, 1])
})

test(`a limiter's own duration applies, not that of another with its prefix`, async () => {
  const throttle = createThrottle({ perAccount: onSettingsOf(inMemory({ points: 9, duration: 60 })) })
  expect(await guessesLeft(throttle)).toBe(3)
  expect(
    (
      await expectCode(
        throttle.run(ANN, () => true),
        'THROTTLED',
      )
    ).retryAfterSeconds,
  ).toBeGreaterThan(600)
})

test('each reset holds on a store that overwrites keys with no expiry', async () => {
  const throttle = createThrottle({ perAccountAndAddress: overwritingKeysWithNoExpiry() })
  const resetAndGuess = () => throttle.reset({ login: 'ann' }).then(() => guessesLeft(throttle))
  expect(await inOrder(4, resetAndGuess)).toEqual([3, 3, 3, 3])
})

test('a reset that the store does not keep rejects', async () => {
  const limiter = inMemory()
  const throttle = createThrottle({ perAccount: limiter })
  await throttle.reset({ login: 'ann' })
  limiter.reward = (key) => limiter.get(key)
  await expectCode(throttle.reset({ login: 'ann' }), 'OVERLOADED')
})
