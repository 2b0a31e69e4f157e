// The throttle on real servers that need a process of their own.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Redis } from 'ioredis'
import Memcached from 'memcached'
import { createPool } from 'mysql2'
import pg from 'pg'
import {
  RateLimiterDynamo,
  RateLimiterMemcache,
  RateLimiterMemory,
  RateLimiterMySQL,
  RateLimiterPostgres,
  RateLimiterRedis,
} from 'rate-limiter-flexible'
import { createClient } from 'redis'
import { createThrottle } from 'riffle-core/throttle'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { emptyDatabase, isAvailable } from '../../../test/support/databases.js'
import { deferred, expectCode, range } from '../../../test/support/helpers.js'
import { snippetFolder } from '../../../test/support/manual.js'
import { runNode } from '../../../test/support/processes.js'
import {
  dynamoClient,
  findProgram,
  memcachedServer,
  pgBouncerFor,
  redisServer,
} from '../../../test/support/servers.js'
import { attemptsOn, guessesLeft, inOrder, SQL_OPTIONS, stopTheWaitClock, TABLE } from './support/limiters.js'

const ANN = { login: 'ann', address: '192.0.2.1' }
const DAY = 24 * 60 * 60
const PATIENTLY = { timeout: 30_000, interval: 100 }

const throttleOn = (make, pairOptions = {}) =>
  createThrottle({
    perAccountAndAddress: make({ points: 10, duration: 900, ...pairOptions }),
    perAccount: make({ points: 100, duration: 3600 }),
  })

function memcachedLimiters({ port }) {
  const storeClient = new Memcached(`127.0.0.1:${port}`)
  onTestFinished(() => storeClient.end())
  return (options) => new RateLimiterMemcache({ storeClient, ...options })
}

const STORES = {
  Memcached: [findProgram('memcached'), async () => memcachedLimiters(await memcachedServer())],
  DynamoDB: [
    true,
    async () => {
      const table = {
        storeClient: await dynamoClient(),
        tableName: 'limits',
        tableCreated: true,
        ttlSet: true,
      }
      return (options) => new RateLimiterDynamo({ ...table, ...options })
    },
  ],
  PgBouncer: [
    isAvailable('postgres') && findProgram('pgbouncer'),
    async () => {
      const storeClient = new pg.Pool({
        connectionString: await pgBouncerFor(await emptyDatabase('postgres')),
      })
      onTestFinished(() => storeClient.end())
      await storeClient.on('error', () => {}).query(TABLE)
      return (options) => new RateLimiterPostgres({ storeClient, ...SQL_OPTIONS, ...options })
    },
  ],
  MariaDB: [
    isAvailable('mysql'),
    async () => {
      const url = await emptyDatabase('mysql')
      const storeClient = createPool(url)
      onTestFinished(() => storeClient.promise().end())
      await storeClient.promise().query(TABLE.replace('(key', '(`key`'))
      const dbName = new URL(url).pathname.slice(1)
      return (options) =>
        new RateLimiterMySQL({ storeClient, storeType: 'pool', dbName, ...SQL_OPTIONS, ...options })
    },
  ],
}

for (const [name, [isThere, open]] of Object.entries(STORES)) {
  test.runIf(isThere)(
    `on ${name}, right passwords get in, wrong ones are counted and each reset holds`,
    async () => {
      const make = await open()
      stopTheWaitClock()
      const throttles = [throttleOn(make), throttleOn(make)]
      const [throttle, other] = throttles
      expect(await inOrder(12, (n) => attemptsOn(throttles[n % 2])(true))).toEqual(new Array(12).fill(true))
      const burst = range(12).map((n) => throttles[n % 2].run(ANN, () => sleep(5, true)))
      expect(await Promise.all(burst)).toEqual(new Array(12).fill(true))
      expect(await inOrder(4, (n) => attemptsOn(throttle)(n === 3))).toEqual([false, false, false, true])
      for (const _ of range(3)) {
        expect(await guessesLeft(throttle)).toBe(10)
        await other.reset({ login: 'ann' })
      }
      const blocking = throttleOn(make, { points: 1, blockDuration: 5000 })
      await attemptsOn(blocking)(false)
      expect(
        (
          await expectCode(
            blocking.run(ANN, () => true),
            'THROTTLED',
          )
        ).retryAfterSeconds,
      ).toBeGreaterThan(4000)
    },
  )
}

for (const [name, duration] of [
  ['Memcached', 60 * DAY],
  ['DynamoDB', 0],
]) {
  const [isThere, open] = STORES[name]
  test.runIf(isThere)(
    `${name} cannot count for a duration of ${duration}, and still limits guesses`,
    async () => {
      expect(await guessesLeft(throttleOn(await open(), { duration }))).toBe(10)
    },
  )
}

test.runIf(findProgram('memcached'))('a place that Memcached has lost does not break the count', async () => {
  const limiter = memcachedLimiters(await memcachedServer())({ points: 3, duration: 900 })
  const throttle = createThrottle({ perAccountAndAddress: limiter })
  await throttle.run(ANN, () => new Promise((resolve) => limiter.client.flush(() => resolve(true))))
  expect(await guessesLeft(throttle)).toBe(3)
})

test.runIf(findProgram('memcached'))('Memcached that is down is not taken for an empty store', async () => {
  const server = await memcachedServer()
  const throttle = throttleOn(memcachedLimiters(server))
  await attemptsOn(throttle)(true)
  await server.stop('SIGKILL')
  expect(await inOrder(2, () => attemptsOn(throttle)(false))).toEqual(['OVERLOADED', 'OVERLOADED'])
})

test('two cluster limiters with one prefix each keep their own settings', async () => {
  const script = join(snippetFolder(), 'cluster.mjs')
  writeFileSync(
    script,
    `import cluster from 'node:cluster'
    import { RateLimiterCluster, RateLimiterClusterMaster } from 'rate-limiter-flexible'
    import { createThrottle } from 'riffle-core/throttle'
    if (cluster.isPrimary) {
      new RateLimiterClusterMaster()
      cluster.fork()
    } else {
      const throttle = createThrottle({
        perAccountAndAddress: new RateLimiterCluster({ points: 10, duration: 900 }),
        perAccount: new RateLimiterCluster({ points: 25, duration: 3600, blockDuration: 7200 }),
      })
      for (const address of ['192.0.2.1', '192.0.2.2', '192.0.2.3']) {
        let guesses = 0
        try {
          for (; guesses < 99; guesses++) await throttle.run({ login: 'ann', address }, () => false)
        } catch (error) {
          console.log(guesses + ' guesses, then ' + Math.ceil(error.retryAfterSeconds / 100) * 100)
        }
      }
      cluster.worker.disconnect()
    }`,
  )
  const { stdout, stderr } = await runNode([script])
  expect(stdout).toBe('10 guesses, then 900\n10 guesses, then 900\n5 guesses, then 3600\n')
  expect(stderr).toContain('RIFFLE_LIMITER_SHARED_PREFIX')
})

/** Both clients have their default settings, with which a call waits for as long as Redis is away. */
const CLIENTS = {
  ioredis(port) {
    const storeClient = new Redis(port, '127.0.0.1').on('error', () => {})
    onTestFinished(() => storeClient.disconnect())
    return { storeClient }
  },
  async 'node-redis'(port) {
    const storeClient = createClient({ url: `redis://127.0.0.1:${port}` }).on('error', () => {})
    onTestFinished(() => storeClient.destroy())
    return { storeClient: await storeClient.connect(), useRedisPackage: true }
  },
}

describe.runIf(findProgram('redis-server')).for(Object.keys(CLIENTS))('a Redis outage, with %s', (client) => {
  async function onRedis(more = () => ({})) {
    const server = await redisServer()
    const options = await CLIENTS[client](server.port)
    const throttle = throttleOn((limit) => new RateLimiterRedis({ ...options, ...limit, ...more() }))
    const attempt = attemptsOn(throttle)
    expect(await inOrder(3, () => attempt(false))).toEqual([false, false, false])
    const reconnected = () => vi.waitFor(() => options.storeClient.ping(), PATIENTLY)
    return { server, throttle, attempt, reconnected }
  }

  test('refuses logins and resets, and then goes on with the counts that Redis kept', async () => {
    const { server, throttle, attempt, reconnected } = await onRedis()
    await server.stop()
    expect(await Promise.all(range(30).map(() => attempt(true)))).toEqual(new Array(30).fill('OVERLOADED'))
    await expectCode(throttle.reset({ login: 'ann' }), 'OVERLOADED')
    await server.start()
    await reconnected()
    expect(await guessesLeft(throttle)).toBe(7)
  })

  test('uses the insurance, where a reset applies but still rejects', async () => {
    const { server, throttle, attempt, reconnected } = await onRedis(() => ({
      insuranceLimiter: new RateLimiterMemory({ points: 4, duration: 900 }),
    }))
    await server.stop()
    expect([await attempt(true), await guessesLeft(throttle)]).toEqual([true, 4])
    await expectCode(throttle.reset({ login: 'ann' }), 'OVERLOADED')
    expect(await attempt(true)).toBe(true)
    await server.start()
    await reconnected()
    expect(await guessesLeft(throttle)).toBe(7)
  })

  test('that starts during the checks does not change their results, and leaves no place taken', async () => {
    const { server, throttle } = await onRedis()
    const [verdict, check] = [deferred(), vi.fn(() => verdict.promise)]
    const logins = range(4).map(() => throttle.run(ANN, check))
    await vi.waitFor(() => expect(check).toHaveBeenCalledTimes(4), PATIENTLY)
    server.freeze()
    verdict.resolve(false)
    expect(await Promise.all(logins)).toEqual([false, false, false, false])
    server.thaw()
    expect(await guessesLeft(throttle)).toBe(3)
  })

  test('in which a place is given too late gets that place back', async () => {
    const { server, throttle, attempt, reconnected } = await onRedis()
    const { storeClient: admin } = CLIENTS.ioredis(server.port)
    // Redis then answers reads at once, and holds writes back.
    await admin.call('client', 'pause', '60000', 'write')
    expect(await attempt(true)).toBe('OVERLOADED')
    await admin.call('client', 'unpause')
    await reconnected()
    expect(await guessesLeft(throttle)).toBe(7)
  })
})
