// Random interleavings against a model of the first two rules: no more wrong passwords are checked than the limits
// allow, and nothing but wrong passwords leads to a block.
import { AsyncResource } from 'node:async_hooks'
import { setTimeout as sleep } from 'node:timers/promises'
import fc from 'fast-check'
import { createHasher, createPasswords } from 'riffle-core'
import { createThrottle } from 'riffle-core/throttle'
import { afterAll, expect, test } from 'vitest'
import { deferred } from '../../../test/support/helpers.js'
import { runNode } from '../../../test/support/processes.js'
import { limiterStore, onEachLimiterStore, stopTheWaitClock } from './support/limiters.js'

const LOGINS = ['ann', 'bob']
const ADDRESSES = ['192.0.2.1', '192.0.2.2', '192.0.2.3']
const [SHORT_WINDOW, LONG_WINDOW, STEP] = [900, 3600, 1000]

const THROWS = ['wrong, then throws', 'wrong, then throws', 'right, then throws']
const hasher = createHasher({ garlic: 4, threads: 1 })
afterAll(() => hasher.close())
const passwords = createPasswords({ hasher, maxFailureFloorMs: 0 })
const bindContext = () => AsyncResource.bind((callback) => callback())
const inNoContext = bindContext()

const client = fc.record({
  login: fc.constantFrom('ann', ...LOGINS),
  address: fc.constantFrom(...ADDRESSES),
  end: fc.constantFrom('wrong', 'wrong', 'wrong', 'wrong', 'right', 'fault', 'hang up', ...THROWS),
  // What stands between the throttle and a real check, and which of two passwords the client shares with others.
  isNested: fc.boolean(),
  context: fc.constantFrom('own', 'lost', `another's`),
  password: fc.constantFrom('right', 'also right'),
  process: fc.nat(1),
})
const steps = fc.array(
  fc.oneof(
    { weight: 6, arbitrary: fc.record({ start: fc.array(client, { minLength: 1, maxLength: 8 }) }) },
    { weight: 8, arbitrary: fc.record({ finish: fc.array(fc.nat(), { minLength: 1, maxLength: 6 }) }) },
    { weight: 1, arbitrary: fc.record({ abortWaiting: fc.nat() }) },
    { weight: 1, arbitrary: fc.record({ reset: fc.constantFrom(...LOGINS) }) },
    { weight: 1, arbitrary: fc.record({ passTime: fc.constant(true) }) },
  ),
  { minLength: 20, maxLength: 50 },
)

/** Drives throttles that share a store, and keeps its own books of what each count may hold. */
class Model {
  counts = new Map()
  known = new Set()
  resets = { ann: 0, bob: 0 }
  stepsPassed = 0
  attempts = new Set()
  faults = []

  constructor(throttles, limits, pass, quiet, seen) {
    Object.assign(this, { throttles, limits, pass, quiet, seen })
  }

  countsOf({ login, address }) {
    const account = `${login} ${this.resets[login]}`
    const count = (limit, ...key) => {
      const name = [limit, ...key].join(' ')
      if (!this.counts.has(name))
        this.counts.set(name, { name, limit: this.limits[limit], wrong: 0, running: 0 })
      return this.counts.get(name)
    }
    const knownAs = `${account} ${address}`
    const pair = count('pair', knownAs, this.stepsPassed)
    const wide = this.known.has(knownAs) ? [] : [count('account', account, Math.floor(this.stepsPassed / 4))]
    return { pair, knownAs, counts: [pair, count('address', address, this.stepsPassed), ...wide] }
  }

  start({ login, address, end, process, isNested, context, password }) {
    const attempt = {
      ...this.countsOf({ login, address }),
      end,
      context,
      password,
      stop: new AbortController(),
      isRunning: false,
    }
    const check = () => {
      for (const count of attempt.counts) {
        if (count.wrong + count.running++ >= count.limit) this.faults.push(`An extra try on ${count.name}`)
      }
      return Object.assign(attempt, { isRunning: true, verdict: deferred(), inContext: bindContext() })
        .verdict.promise
    }
    const request = { login, address, password, signal: attempt.stop.signal }
    const nested = () => createThrottle().run({ ...request, signal: undefined }, check)
    this.attempts.add(attempt)
    attempt.ended = this.throttles[process % this.throttles.length]
      .run(request, isNested ? nested : check)
      .catch((error) => {
        const isFull = attempt.counts.some(({ wrong, limit }) => wrong >= limit)
        if (error.code === 'ERR_RIFFLE_THROTTLED' && isFull) this.seen.add('throttled')
        else if (error !== 'scripted') this.faults.push(`${error.code} for ${attempt.knownAs}`)
      })
      .finally(() => this.attempts.delete(attempt))
    return attempt
  }

  /**
   * Runs a real check. Its result reaches the attempt whose async context it runs in, and all attempts with the same
   * password. If the context is lost, or belongs to an attempt with another password, the throttle cannot tell whose
   * check this is, because the app may have altered the password. A wrong password then makes every attempt a suspect.
   */
  async checkPassword(attempt, isRight) {
    const other = this.those(true).find((each) => each !== attempt)
    const owner = { own: attempt, lost: undefined, "another's": other }[attempt.context]
    const record = isRight ? await hasher.hash(attempt.password) : null
    const listeners = this.those(true).filter((each) => each === owner || each.password === attempt.password)
    for (const each of listeners) each.heardWrong ||= !isRight
    if (!isRight && owner?.password !== attempt.password)
      for (const each of this.those(true)) each.isSuspect = true
    expect(await (owner?.inContext ?? inNoContext)(() => passwords.verify(record, attempt.password))).toBe(
      isRight,
    )
    this.seen.add(`${attempt.context} context`)
  }

  async finish(attempt) {
    const { end, counts, pair, verdict } = attempt
    if (THROWS.includes(end)) await this.checkPassword(attempt, end.startsWith('right'))
    // An attempt that throws is judged by the results that reached it. If no result did, it counts as wrong when it
    // is a suspect or when its client hung up.
    const throwsWrong = attempt.heardWrong ?? (attempt.isSuspect || end === 'hang up')
    for (const count of counts) {
      count.running--
      if (end === 'wrong' || (end !== 'right' && throwsWrong)) count.wrong++
    }
    if (end === 'right') {
      pair.wrong = 0
      this.known.add(attempt.knownAs)
    }
    if (end === 'hang up') attempt.stop.abort('scripted')
    verdict.resolve(end === 'right' || end === 'wrong' ? end === 'right' : Promise.reject('scripted'))
    await attempt.ended
    await this.quiet()
  }

  those = (isRunning) => [...this.attempts].filter((attempt) => attempt.isRunning === isRunning)

  async abort(attempts) {
    for (const { stop } of attempts) stop.abort('scripted')
    await this.quiet()
    if (attempts.length > 0) this.seen.add('waited')
    await Promise.all(attempts.filter(({ isRunning }) => !isRunning).map(({ ended }) => ended))
  }

  async take({ start, finish, abortWaiting, reset, passTime }) {
    const pick = (attempts, n) => attempts.slice(n % attempts.length).slice(0, 1)
    for (const each of start ?? []) this.start(each)
    await this.quiet()
    for (const n of finish ?? []) for (const attempt of pick(this.those(true), n)) await this.finish(attempt)
    if (abortWaiting !== undefined) await this.abort(pick(this.those(false), abortWaiting))
    // Running checks go on across a reset or a window's end. One that waits could belong to either side.
    if (reset || passTime) await this.abort(this.those(false))
    if (reset) {
      await this.throttles[0].reset({ login: reset })
      this.resets[reset]++
    }
    // Each step ends every short window, and each fourth every long one, whenever they began.
    if (passTime) await this.pass(++this.stepsPassed % 4 === 0 ? LONG_WINDOW + 1 : STEP)
  }

  /** Every waiting attempt must get an answer, and then every block must be one that the model has too. */
  async end() {
    while (this.attempts.size > 0)
      await Promise.all([
        sleep(1),
        ...this.those(true)
          .slice(0, 1)
          .map((each) => this.finish(each)),
      ])
    const logIn = (login, address) =>
      this.throttles[0].run({ login, address }, () => true).catch((error) => error)
    let blocked = null
    for (const login of LOGINS) {
      for (const address of ADDRESSES) {
        const isFull = this.countsOf({ login, address }).counts.some(({ wrong, limit }) => wrong >= limit)
        const outcome = await logIn(login, address)
        expect(outcome.code ?? outcome).toBe(isFull ? 'ERR_RIFFLE_THROTTLED' : true)
        if (isFull) blocked = { login, address, seconds: outcome.retryAfterSeconds }
      }
    }
    if (!blocked) return
    await this.pass(blocked.seconds)
    expect(await logIn(blocked.login, blocked.address)).toBe(true)
    this.seen.add('outlasted')
  }
}

/** Limiters that tell when no call to the store is under way. */
function watchCalls() {
  let calls = 0
  const watch = (limiter) => {
    for (const name of ['get', 'reward', 'delete']) {
      const real = limiter[name].bind(limiter)
      limiter[name] = (...args) => {
        calls++
        return real(...args).finally(() => calls--)
      }
    }
    return limiter
  }
  const quiet = async () => {
    do await new Promise(setImmediate)
    while (calls > 0)
  }
  return { watch, quiet }
}

/** `scale` repeats each burst, for limits too high for the script to reach. */
async function checkModel(makeModel, scale = 1) {
  stopTheWaitClock()
  const seen = new Set()
  const holds = async (script) => {
    const model = makeModel(seen)
    const scaled = (list) => list && new Array(scale).fill(list).flat()
    for (const step of script)
      await model.take({ ...step, start: scaled(step.start), finish: scaled(step.finish) })
    await model.end()
    expect(model.faults).toEqual([])
  }
  await fc.assert(fc.asyncProperty(steps, holds), { numRuns: 25, endOnFailure: true })
  expect([...seen].sort()).toEqual([
    `another's context`,
    'lost context',
    'outlasted',
    'own context',
    'throttled',
    'waited',
  ])
}

onEachLimiterStore((kind) => {
  test('two processes keep the rules', async () => {
    const { limiter, pass } = await limiterStore(kind)
    const { watch, quiet } = watchCalls()
    await checkModel((seen) => {
      const options = {
        perAccountAndAddress: watch(limiter(3, SHORT_WINDOW, { inMemoryBlockOnConsumed: 3 })),
        perAccount: watch(limiter(7, LONG_WINDOW)),
        perAddress: watch(limiter(8, SHORT_WINDOW)),
      }
      const throttles = [createThrottle(options), createThrottle(options)]
      return new Model(throttles, { pair: 3, account: 7, address: 8 }, pass, quiet, seen)
    })
  })
})

test('the default memory keeps the rules', async () => {
  const { pass } = await limiterStore('memory')
  const limits = { pair: 10, account: 100, address: Infinity }
  await checkModel((seen) => new Model([createThrottle()], limits, pass, watchCalls().quiet, seen), 4)
})

test(`a million logins fit in a small heap, and leave a victim's count and a known address as they were`, async () => {
  const script = `
    import { createHasher, createPasswords } from 'riffle-core'
import { createThrottle } from 'riffle-core/throttle'
    const throttle = createThrottle()
    const attempt = (login, address, isRight) => throttle.run({ login, address }, () => isRight).catch(() => 'blocked')
    await attempt('owner', '192.0.2.1', true)
    for (let n = 0; n < 100; n++) await attempt('owner', '198.51.100.' + n, false)
    await attempt('victim', '192.0.2.66', false)
    for (let n = 0; n < 1e6; n++) await attempt('user' + n, '192.0.2.66', false)
    let guesses = 0
    while ((await attempt('victim', '192.0.2.66', false)) === false) guesses++
    console.log(guesses, await attempt('owner', '192.0.2.1', true), await attempt('owner', '192.0.2.2', true))`
  const { stdout, stderr } = await runNode(['--max-old-space-size=96', '--input-type=module', '-e', script])
  expect({ stdout, stderr }).toEqual({ stdout: '9 true blocked\n', stderr: '' })
}, 900_000)
