// The changes that let two stores' limiters work. throttle-stores.slow.test.ts runs them on the real servers.
import { RateLimiterMemcache, RateLimiterPostgres } from 'rate-limiter-flexible'
import { createThrottle } from 'riffle-core/throttle'
import { expect, test, vi } from 'vitest'
import { adapted } from '../build/throttle/limiter-parts.js'
import { attemptsOn, guessesLeft, inOrder, SQL_OPTIONS } from './support/limiters.js'

/** Answers as the memcached client does. The server rejects a negative amount, and never goes below zero. */
function memcachedClient() {
  const values = new Map()
  const change = (sign) => (key, amount, callback) => {
    if (amount < 0) return callback(new Error('invalid numeric delta argument'))
    if (!values.has(key)) return callback(undefined, false)
    callback(undefined, values.set(key, Math.max(0, values.get(key) + sign * amount)).get(key))
  }
  const set = (key, value, _seconds, callback) => callback(undefined, Boolean(values.set(key, value)))
  return {
    values,
    set,
    incr: change(1),
    decr: change(-1),
    get: (key, callback) => callback(undefined, values.get(key)),
    add: (key, ...rest) =>
      values.has(key) ? rest.at(-1)(new Error('Item is not stored')) : set(key, ...rest),
    del: (key, callback) => callback(undefined, values.delete(key)),
  }
}
const onMemcached = (storeClient, more) =>
  new RateLimiterMemcache({ storeClient, points: 3, duration: 900, ...more })

test('on Memcached, right passwords give their place back, typos are forgiven, and a block is set', async () => {
  const throttle = createThrottle({
    perAccountAndAddress: onMemcached(memcachedClient(), { blockDuration: 5000 }),
  })
  const typed = [true, true, false, false, true, true]
  expect(await inOrder(6, (n) => attemptsOn(throttle)(typed[n]))).toEqual(typed)
  expect(await guessesLeft(throttle)).toBe(3)
  const refusal = await throttle
    .run({ login: 'ann', address: '192.0.2.1' }, () => true)
    .catch((error) => error)
  expect(refusal.retryAfterSeconds).toBeGreaterThan(900)
})

test('on Memcached, a subtraction from a missing key stores nothing, and an addition of zero makes the key', async () => {
  const client = memcachedClient()
  const limiter = adapted(onMemcached(client))
  expect([(await limiter.reward('gone', 5)).consumedPoints, client.values.size]).toEqual([0, 0])
  await limiter.penalty('new', 0)
  expect(client.values.get('rlflx:new')).toBe(0)
})

test('on Memcached, a subtraction that fails is not reported as done', () => {
  const [error, callback] = [new Error('down'), vi.fn()]
  const client = { ...memcachedClient(), decr: (_key, _amount, answer) => answer(error) }
  adapted(onMemcached(client)).client.incr('key', -1, callback)
  expect(callback).toHaveBeenCalledWith(error, false)
})

test(`on PostgreSQL, the throttle's statements have no name, and those of the app's limiter keep theirs`, async () => {
  const query = vi.fn(async () => ({ rowCount: 0 }))
  const storeOptions = { storeClient: { query }, storeType: 'pool', ...SQL_OPTIONS }
  const limiter = new RateLimiterPostgres({ points: 3, duration: 900, ...storeOptions })
  for (const each of [adapted(limiter), limiter]) await each.get('key')
  const [ours, theirs] = query.mock.calls.map(([statement]) => statement)
  expect([ours.text, /rlflx-get/.test(ours.name), /rlflx-get/.test(theirs.name)]).toEqual([
    theirs.text,
    false,
    true,
  ])
})
