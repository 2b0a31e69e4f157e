// During a deploy, the last release and this one share a store. Each must read what the other wrote.
import { readFileSync } from 'node:fs'
import { RateLimiterMemory } from 'rate-limiter-flexible'
import { createThrottle } from 'riffle-core/throttle'
import { expect, onTestFinished, test, vi } from 'vitest'
import { attemptsOn, inOrder } from './support/limiters.js'
import { limitsOn, playScenario } from './support/released-scenario.js'

const { entries } = JSON.parse(
  readFileSync(new URL('fixtures/throttle-store-1.json', import.meta.url), 'utf8'),
)

function sharedStore() {
  vi.useFakeTimers({ toFake: ['Date'] })
  onTestFinished(() => void vi.useRealTimers())
  const store = new RateLimiterMemory({ points: 1, duration: 1 })
  const onStore = (points, duration) =>
    Object.assign(new RateLimiterMemory({ points, duration }), { _memoryStorage: store._memoryStorage })
  return { store, throttle: createThrottle(limitsOn(onStore)) }
}

test('writes the same keys, counts and lifetimes as the release, and nothing else', async () => {
  const { store, throttle } = sharedStore()
  await playScenario(throttle)
  const written = store
    .dump()
    .storage.filter(({ value }) => value !== 0)
    .map(({ key, value, expiresAt }) => [
      key,
      { value, seconds: expiresAt ? (expiresAt - Date.now()) / 1000 : 0 },
    ])
  expect(Object.fromEntries(written)).toEqual(entries)
})

test(`obeys the release's blocks, known addresses, resets and typos`, async () => {
  const { store, throttle } = sharedStore()
  for (const [key, { value, seconds }] of Object.entries(entries)) await store.set(key, value, seconds)
  const attempt = attemptsOn(throttle)
  expect([await attempt(true, '203.0.113.1'), await attempt(true)]).toEqual(['THROTTLED', true])
  const bob = (isRight) => attempt(isRight, '2001:db8:0:2::2', 'böb', 7)
  expect(await inOrder(5, (n) => bob(n === 0))).toEqual([true, false, false, false, 'THROTTLED'])
  expect(await inOrder(3, () => attempt(false, '192.0.2.9', 'cy'))).toEqual([false, false, 'THROTTLED'])
})
