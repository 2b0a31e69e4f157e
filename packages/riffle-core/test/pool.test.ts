import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { once } from 'node:events'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { cheapHasher, expectCode, range } from '../../../test/support/helpers.js'
import { runModule } from '../../../test/support/processes.js'
import { chooseKernel } from '../build/kernel/choose-kernel.js'
import { defaultThreads } from '../build/pool/default-threads.js'
import { WorkerPool } from '../build/pool/worker-pool.js'
import vectors from './fixtures/riffle-1.json'
import { deriveInput, toHex } from './support/kernel-suite.js'

const [{ stored: RECORD, password: PASSWORD }] = vectors.records
// Its own hash takes far longer than a test may, so only a real stop lets a test end.
const ENDLESS = { garlic: 18, depth: 64, threads: 1 }

function watchWorkers() {
  const workers = []
  const add = (worker) => workers.push(worker)
  process.on('worker', add)
  onTestFinished(() => void process.off('worker', add))
  return workers
}

describe('threads', () => {
  test('start on demand and are used again', async () => {
    const workers = watchWorkers()
    const hasher = cheapHasher({ threads: 3 })
    await expectCode(hasher.verify(RECORD.replace('g=4', 'g=20'), 'x'), 'COST_LIMIT')
    expect(workers).toHaveLength(0)
    for (const password of ['a', 'b', 'c']) await hasher.hash(password)
    expect(workers).toHaveLength(1)
    await Promise.all(range(10).map(() => hasher.hash('x')))
    expect(workers).toHaveLength(3)
  })

  test(`are not ended by an app's fake timers, idle or in mid-job`, async () => {
    const workers = watchWorkers()
    const hasher = cheapHasher({ threads: 1 })
    vi.useFakeTimers()
    onTestFinished(() => void vi.useRealTimers())
    await hasher.hash('x')
    expect(vi.getTimerCount()).toBe(0)
    const job = hasher.verify(RECORD, PASSWORD)
    vi.advanceTimersByTime(3_600_000)
    expect(await job).toBe(true)
    expect(workers).toHaveLength(1)
  })

  test('keep a process alive while they work, and no longer', async () => {
    const { code, stdout } = await runModule(`
      import { createHasher } from 'riffle-core'
      createHasher({ garlic: 10 }).hash('x').then((stored) => {
        console.log(stored.slice(0, 12), process.getActiveResourcesInfo().filter((name) => !/Pipe|Close/.test(name)))
      })`)
    expect([code, stdout]).toEqual([0, '$riffle$g=10 []\n'])
  })

  test('one that dies fails its own job and no other', async () => {
    const workers = watchWorkers()
    const hasher = cheapHasher(ENDLESS)
    const [doomed, queued] = [hasher.hash('x'), hasher.verify(RECORD, PASSWORD)]
    await vi.waitUntil(() => workers[0]).then((worker) => void worker.terminate())
    await expectCode(doomed, 'WORKER_FAILED')
    expect(await queued).toBe(true)
  })

  // A terminated thread sometimes lives just long enough to answer that its job was cancelled.
  test('one that gives up its job unasked fails it, and gets no other', async () => {
    const workers = watchWorkers()
    const hasher = cheapHasher(ENDLESS)
    const [doomed, queued] = [hasher.hash('x'), hasher.verify(RECORD, PASSWORD)]
    const worker = await vi.waitUntil(() => workers[0])
    worker.emit('message', undefined)
    void worker.terminate()
    await expectCode(doomed, 'WORKER_FAILED')
    expect(await queued).toBe(true)
  })

  test('one that dies while idle is replaced unnoticed', async () => {
    const workers = watchWorkers()
    const hasher = cheapHasher({ threads: 1 })
    await hasher.hash('x')
    await workers[0].terminate()
    expect(await hasher.verify(RECORD, PASSWORD)).toBe(true)
  })

  test('one that cannot allocate gives an error, not a wrong password', async () => {
    const source = `
      import { createHasher } from 'riffle-core'
      const { verify } = createHasher({ kernel: 'wasm' })
      console.log(await verify('${RECORD.replace('g=4', 'g=14')}', 'x').catch((error) => error.code))
      console.log(await verify('${RECORD}', '${PASSWORD}'))`
    const { stdout } = await runModule(source, { flags: ['--wasm-max-mem-pages=64'] })
    expect(stdout).toBe('ERR_RIFFLE_WORKER_FAILED\ntrue\n')
  })

  test.for([
    ['no limits', {}, 64, 16],
    ['a cgroup 2 quota', { '/sys/fs/cgroup/cpu.max': '250000 100000\n' }, 64, 2],
    ['no cgroup 2 quota', { '/sys/fs/cgroup/cpu.max': 'max 100000\n' }, 64, 16],
    ['half a core', { '/sys/fs/cgroup/cpu.max': '50000 100000\n' }, 64, 1],
    [
      'a parent group',
      { '/proc/self/cgroup': '0::/a/b\n', '/sys/fs/cgroup/a/cpu.max': '300000 100000' },
      64,
      3,
    ],
    [
      'a cgroup 1 quota',
      {
        '/sys/fs/cgroup/cpu/cpu.cfs_quota_us': '400000\n',
        '/sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000\n',
      },
      64,
      4,
    ],
    ['256 MiB of memory', {}, 0.25, 4],
  ])('the default count on 16 cores with %s', ([, files, memoryGiB, expected]) => {
    const machine = { cores: 16, memoryBytes: memoryGiB * 2 ** 30, read: (path) => files[path] }
    expect(defaultThreads({ garlic: 13, depth: 1 }, machine)).toBe(expected)
  })
})

function poolWith(options) {
  const pool = new WorkerPool({ threads: 3, maxQueue: 9, kernel: chooseKernel(), garlic: 4, ...options })
  onTestFinished(() => pool.close())
  const derive = (changes, signal) =>
    pool.run('derive', { ...deriveInput(vectors.derive[0]), ...changes }, signal)
  return { derive, expectKey: async () => expect(toHex(await derive())).toBe(vectors.derive[0].keyHex) }
}

describe('after a quiet spell', () => {
  const living = (workers) => workers.filter(({ threadId }) => threadId !== -1)
  const until = (condition) => vi.waitUntil(condition, { timeout: 100_000, interval: 10 })
  const quiet = async (worker) => {
    worker.ref()
    while ((await once(worker, 'message'))[0] !== 'quiet');
  }

  test('all threads but the last end, and that one takes the next job', async () => {
    const workers = watchWorkers()
    const { expectKey } = poolWith({ quietSpellMs: 1 })
    await Promise.all(range(3).map(expectKey))
    await until(() => living(workers).length === 1)
    for (const _ of range(2)) await Promise.all([quiet(living(workers)[0]), expectKey()])
    expect([workers.length, living(workers).length]).toEqual([3, 1])
  })

  test('a thread that has a new job by then finishes it', async () => {
    const { expectKey } = poolWith({ quietSpellMs: 1, threads: 2 })
    for (const _ of range(3)) {
      await Promise.all(range(2).map(expectKey))
      // Blocks this thread, so that the workers' messages wait until the next jobs have been sent.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30)
    }
  })

  test('a thread that grew for one large job ends, and another starts', async () => {
    const workers = watchWorkers()
    const { derive, expectKey } = poolWith({ quietSpellMs: 1 })
    const stop = new AbortController()
    const large = derive({ garlic: 16 }, stop.signal)
    stop.abort('enough')
    await expect(large).rejects.toBe('enough')
    await until(() => workers.length === 1 && living(workers).length === 0)
    await expectKey()
  })

  test('hashers that nobody closes keep four threads among them', async () => {
    const workers = watchWorkers()
    const pools = range(6).map(() => poolWith({ quietSpellMs: 1 }))
    for (const { expectKey } of pools) await expectKey()
    await until(() => workers.length === 6 && living(workers).length === 4)
    for (const { expectKey } of pools) await expectKey()
  })
})

test('a thread that cannot load the addon uses WebAssembly, unless the addon was asked for', async () => {
  const addon = { path: '/removed/by/a/deployment.node', instructionSet: 'avx2' }
  await poolWith({ kernel: { addon, mayFallBack: true } }).expectKey()
  await expectCode(poolWith({ kernel: { addon, mayFallBack: false } }).derive(), 'WORKER_FAILED')
})

describe('the queue', () => {
  test('refuses at once past maxQueue, and counts', async () => {
    const hasher = cheapHasher({ threads: 1, maxQueue: 2, kernel: 'wasm' })
    const accepted = range(3).map(() => hasher.verify(RECORD, PASSWORD))
    await expectCode(hasher.hash('x'), 'OVERLOADED')
    expect(hasher.stats()).toEqual({ running: 1, waiting: 2, refused: 1, threads: 1, kernel: 'wasm' })
    expect(await Promise.all(accepted)).toEqual([true, true, true])
    expect(hasher.stats()).toMatchObject({ running: 0, waiting: 0, refused: 1 })
  })

  test('1,000 calls at once each get their own answer', async () => {
    const hasher = cheapHasher({ maxQueue: 898 })
    const calls = range(1000).map((n) =>
      hasher.verify(RECORD, n % 3 ? 'wrong' : PASSWORD).catch(({ code }) => code),
    )
    expect(await Promise.all(calls)).toEqual(
      range(1000).map((n) => (n < 900 ? n % 3 === 0 : 'ERR_RIFFLE_OVERLOADED')),
    )
  })

  test('a signal removes a waiting job and stops a running one', async () => {
    const workers = watchWorkers()
    const hasher = cheapHasher(ENDLESS)
    await hasher.verify(RECORD, PASSWORD)
    const [running, waiting] = [new AbortController(), new AbortController()]
    const jobs = [running, waiting].map(({ signal }) => hasher.hash('x', { signal }))
    waiting.abort('not waiting')
    await expect(jobs[1]).rejects.toBe('not waiting')
    expect(hasher.stats()).toMatchObject({ running: 1, waiting: 0 })
    running.abort()
    await expect(jobs[0]).rejects.toMatchObject({ name: 'AbortError' })
    expect(await hasher.verify(RECORD, PASSWORD)).toBe(true)
    expect(workers).toHaveLength(1)
  })

  test('close finishes what was accepted, and refuses the rest', async () => {
    const workers = watchWorkers()
    const hasher = cheapHasher({ threads: 1 })
    const accepted = range(3).map(() => hasher.verify(RECORD, PASSWORD))
    const closing = hasher.close()
    await expectCode(hasher.hash('x'), 'CLOSED')
    await closing
    expect(await Promise.all(accepted)).toEqual([true, true, true])
    expect(workers.map(({ threadId }) => threadId)).toEqual([-1])
  })

  test('timings go out on the diagnostics channel', async () => {
    const timings = []
    const keep = (timing) => timings.push(timing)
    subscribe('riffle:job', keep)
    onTestFinished(() => void unsubscribe('riffle:job', keep))
    const hasher = cheapHasher({ threads: 1, maxQueue: 1 })
    await Promise.allSettled([hasher.hash('x'), hasher.verify(RECORD, 'x'), hasher.hash('x')])
    const common = { garlic: 4, depth: 1, waitMs: expect.any(Number), runMs: expect.any(Number) }
    expect(timings).toEqual([
      { ...common, operation: 'hash', outcome: 'refused' },
      { ...common, operation: 'hash', outcome: 'done' },
      { ...common, operation: 'verify', outcome: 'done' },
    ])
  })
})
