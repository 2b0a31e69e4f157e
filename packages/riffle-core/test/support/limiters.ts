import { randomUUID } from 'node:crypto'
import Sqlite from 'better-sqlite3'
import { Redis } from 'ioredis'
import pg from 'pg'
import {
  RateLimiterMemory,
  RateLimiterPostgres,
  RateLimiterRedis,
  RateLimiterSQLite,
} from 'rate-limiter-flexible'
import { describe, onTestFinished, vi } from 'vitest'
import { emptyDatabase, isAvailable } from '../../../../test/support/databases.js'
import { range } from '../../../../test/support/helpers.js'

const REDIS_URL = process.env.RIFFLE_TEST_REDIS_URL
export const TABLE =
  'create table limits (key varchar(255) primary key, points integer not null, expire bigint)'
export const SQL_OPTIONS = { tableName: 'limits', tableCreated: true, clearExpiredByTimeout: false }

/** Moves `Date.now` ahead of the real clock, which goes on. */
export function movableClock() {
  const realNow = Date.now
  let offset = 0
  Date.now = () => realNow() + offset
  onTestFinished(() => {
    Date.now = realNow
  })
  return (ms) => {
    offset += ms
  }
}

const STORES = {
  memory: async () => ({ make: (options) => new RateLimiterMemory(options) }),
  async sqlite() {
    const storeClient = new Sqlite(':memory:').exec(TABLE)
    return {
      make: (options) =>
        new RateLimiterSQLite({ storeClient, storeType: 'better-sqlite3', ...SQL_OPTIONS, ...options }),
    }
  },
  async postgres() {
    const storeClient = new pg.Pool({ connectionString: await emptyDatabase('postgres'), max: 4 })
    onTestFinished(() => storeClient.end())
    await storeClient.on('error', () => {}).query(TABLE)
    return { make: (options) => new RateLimiterPostgres({ storeClient, ...SQL_OPTIONS, ...options }) }
  },
  async redis(prefix) {
    const storeClient = new Redis(REDIS_URL)
    const ownKeys = () => storeClient.keys(`${prefix}*`)
    onTestFinished(async () => {
      for (const key of await ownKeys()) await storeClient.del(key)
      storeClient.disconnect()
    })
    const shorten = `local left = redis.call('pttl', KEYS[1]) if left > 0 then redis.call('pexpire', KEYS[1], left - ARGV[1]) end`
    return {
      storeClient,
      make: (options) => new RateLimiterRedis({ storeClient, ...options }),
      // Redis has its own clock.
      age: async (ms) => Promise.all((await ownKeys()).map((key) => storeClient.eval(shorten, 1, key, ms))),
    }
  },
}

/** Real limiters on one store, and a way to let time pass for them. */
export async function limiterStore(kind) {
  const prefix = randomUUID()
  const { make, age, storeClient } = await STORES[kind](prefix)
  const moveClock = movableClock()
  let made = 0
  return {
    storeClient,
    limiter: (points, duration, options = {}) =>
      make({ points, duration, keyPrefix: `${prefix}${made++}`, ...options }),
    async pass(seconds) {
      moveClock(1000 * seconds)
      await age?.(1000 * seconds)
    },
  }
}

/** One test body for every store. A server's tests are skipped unless its URL is set. */
export function onEachLimiterStore(body) {
  const isThere = { memory: true, sqlite: true, postgres: isAvailable('postgres'), redis: Boolean(REDIS_URL) }
  for (const kind of Object.keys(STORES)) describe.runIf(isThere[kind])(kind, () => body(kind))
}

/** Keeps a slow machine from reaching the limits on waiting for a place and for the store. */
export function stopTheWaitClock() {
  const now = vi.spyOn(performance, 'now').mockReturnValue(performance.now())
  onTestFinished(() => now.mockRestore())
  return now
}

/** Attempts on a throttle, as `true`, `false`, or the end of the error's code. */
export function attemptsOn(throttle) {
  return (isRight, address = '192.0.2.1', login = 'ann', scope = undefined) =>
    throttle
      .run({ login, address, scope }, async () => isRight)
      .catch(({ code }) => code.replace('ERR_RIFFLE_', ''))
}

export async function inOrder(count, attempt) {
  const outcomes = []
  for (const n of range(count)) outcomes.push(await attempt(n))
  return outcomes
}

/** How many wrong passwords are checked, one after another, before the throttle refuses. */
export async function guessesLeft(throttle, address = undefined) {
  for (let guesses = 0; guesses < 200; guesses++) {
    const outcome = await attemptsOn(throttle)(false, address)
    if (outcome !== false) return outcome === 'THROTTLED' ? guesses : outcome
  }
  return Infinity
}
