// How a check's verdict reaches the throttle, whatever the app does in between.
import { AsyncResource } from 'node:async_hooks'
import { setTimeout as sleep } from 'node:timers/promises'
import { createPasswords } from 'riffle-core'
import { createThrottle } from 'riffle-core/throttle'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { catchWarnings, cheapHasher, deferred, expectCode, range } from '../../../test/support/helpers.js'
import { runModule } from '../../../test/support/processes.js'
import { OLD, oldScheme } from './support/map-users.js'

function setUp(options = {}) {
  const events = []
  const onEvent = (event) => events.push(event)
  const passwords = createPasswords({
    hasher: cheapHasher(),
    legacy: [oldScheme],
    maxFailureFloorMs: 0,
    onEvent,
    ...options,
  })
  const throttle = createThrottle()
  const attempt = (check, more = {}) =>
    throttle
      .run({ login: 'ann', address: '192.0.2.1', ...more }, check)
      .catch((error) => error.code?.replace('ERR_RIFFLE_', '') ?? error)
  /** How many of 15 attempts in a row get to run their check. */
  async function checksAllowed(check, more = {}) {
    let checks = 0
    for (const _ of range(15)) await attempt(() => ++checks && check(), more)
    return checks
  }
  const throwAfter = async (password) => {
    await passwords.verify(OLD, password)
    throw 'refused'
  }
  return { passwords, events, attempt, checksAllowed, throwAfter }
}

/** Runs a function as a callback driver does: in the async context in which the driver was made. */
const newDriver = () => AsyncResource.bind((callback) => callback())

describe('a check that throws', () => {
  test.for([
    ['wrong', 10],
    ['right', 15],
  ])(
    'after a %s password runs %d times, also inside a throttle made for each request',
    async ([password, times]) => {
      const { checksAllowed, throwAfter } = setUp()
      const inner = () =>
        createThrottle().run({ login: 'ann', address: undefined }, () => throwAfter(password))
      expect(await checksAllowed(inner)).toBe(times)
    },
  )

  test.for(['wrong', Buffer.from('wrong')])('in no context is known by its password (%#)', async (typed) => {
    const { checksAllowed, throwAfter } = setUp()
    const driver = newDriver()
    expect(await checksAllowed(() => driver(() => throwAfter(typed)), { password: 'wrong' })).toBe(10)
  })

  test('in no context and on an altered password still counts', async () => {
    const { checksAllowed, throwAfter } = setUp()
    const driver = newDriver()
    expect(await checksAllowed(() => driver(() => throwAfter('wrong')), { password: 'wrong ' })).toBe(10)
  })

  test('on an altered password counts, although another attempt was given exactly that password', async () => {
    const { attempt, checksAllowed, throwAfter } = setUp()
    const [driver, release] = [newDriver(), deferred()]
    const other = attempt(() => release.promise, { login: 'eve', password: 'wrong' })
    expect(await checksAllowed(() => driver(() => throwAfter('wrong')), { password: 'wrong ' })).toBe(10)
    release.resolve(true)
    await other
  })

  test.for([{}, { password: 'wrong' }])(
    'before any check is not blamed for the guesses of others (%#)',
    async (more) => {
      const { attempt, checksAllowed, passwords } = setUp()
      const guess = AsyncResource.bind(() =>
        createThrottle().run({ login: 'eve', address: undefined, ...more }, () =>
          passwords.verify(OLD, 'wrong'),
        ),
      )
      expect(await checksAllowed(() => guess().then(() => Promise.reject('fault')))).toBe(15)
      expect(await attempt(() => true)).toBe(true)
    },
  )

  test("when the client hangs up is counted, even if someone else's password was right", async () => {
    const { attempt, passwords } = setUp()
    const driver = newDriver()
    const outcomes = []
    for (const _ of range(11)) {
      const client = new AbortController()
      const hangUp = async () => {
        await driver(() => passwords.verify(OLD, 'right'))
        client.abort('hung up')
        client.signal.throwIfAborted()
      }
      outcomes.push(await attempt(hangUp, { password: 'guess', signal: client.signal }))
    }
    expect(outcomes.slice(-2)).toEqual(['hung up', 'THROTTLED'])
  })

  test('in the context of another attempt with the same password still counts', async () => {
    const { attempt, checksAllowed, throwAfter } = setUp()
    const [made, release] = [deferred(), deferred()]
    const other = attempt(() => made.resolve(newDriver()) ?? release.promise, {
      login: 'eve',
      password: 'wrong',
    })
    const driver = await made.promise
    expect(await checksAllowed(() => driver(() => throwAfter('wrong')), { password: 'wrong' })).toBe(10)
    release.resolve(true)
    expect(await other).toBe(true)
  })

  test('is not blamed for a wrong password that was checked before it began', async () => {
    const { attempt, checksAllowed, passwords } = setUp()
    const [checked, release] = [deferred(), deferred()]
    const check = () =>
      passwords
        .verify(null, 'right')
        .then(checked.resolve)
        .then(() => release.promise)
    const other = attempt(check, { login: 'eve', password: 'right' })
    await checked.promise
    const fault = () => passwords.verify(OLD, 'right').then(() => Promise.reject('fault'))
    expect(await checksAllowed(fault, { password: 'right' })).toBe(15)
    release.resolve(false)
    await other
  })

  test('while its verdict is still to come answers at once, and counts later', async () => {
    const verdict = deferred()
    const { attempt, passwords } = setUp({ legacy: [{ ...oldScheme, digest: () => verdict.promise }] })
    const leave = () => void passwords.verify(OLD, 'wrong').then(() => {}) || Promise.reject('fault')
    for (const _ of range(10)) expect(await attempt(leave)).toBe('fault')
    verdict.resolve(new Uint8Array(32))
    expect(await attempt(() => true)).toBe('THROTTLED')
  })

  test.for(['false', 'error'])(
    'or refuses a right password (%s) in a lost context lasts until the floor',
    async (how) => {
      const { attempt, passwords } = setUp({ failureFloorMs: 150 })
      const driver = newDriver()
      const refuse = () =>
        passwords.verify(OLD, 'right').then(() => how === 'error' && Promise.reject('refused'))
      const startedAt = performance.now()
      await attempt(() => driver(refuse), { password: 'right' })
      expect(performance.now() - startedAt).toBeGreaterThan(145)
    },
  )
})

describe('a check that never answers', () => {
  function stuck(check) {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
    onTestFinished(() => void vi.useRealTimers())
    const parts = setUp()
    const [answer, allRunning] = [deferred(), deferred()]
    let running = 0
    const attempts = range(10).map(() =>
      parts.attempt(async () => {
        await check?.(parts)
        if (++running === 10) allRunning.resolve()
        return answer.promise
      }),
    )
    return allRunning.promise.then(async () => {
      await vi.advanceTimersByTimeAsync(60_000)
      const finish = (result) => answer.resolve(result) ?? Promise.all(attempts)
      return { finish, owner: () => parts.attempt(() => Promise.reject('let in')) }
    })
  }

  test.for([
    [true, 'let in'],
    [false, 'THROTTLED'],
  ])('gives its place back after a minute, and a late %s leads to: %s', async ([late, outcome]) => {
    const { finish, owner } = await stuck()
    expect(await owner()).toBe('let in')
    expect(await finish(late)).toEqual(range(10).map(() => late))
    expect(await owner()).toBe(outcome)
  })

  test('counts only once if it was found wrong in time and then ends', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
    onTestFinished(() => void vi.useRealTimers())
    const { attempt, checksAllowed, passwords } = setUp()
    const [checked, answer] = [deferred(), deferred()]
    const slow = attempt(() =>
      passwords
        .verify(OLD, 'wrong')
        .then(checked.resolve)
        .then(() => answer.promise),
    )
    await checked.promise
    await vi.advanceTimersByTimeAsync(60_000)
    answer.resolve(false)
    await slow
    expect(await checksAllowed(() => false)).toBe(9)
  })

  test('counts after that minute if the password was found wrong', async () => {
    const { finish, owner } = await stuck(({ passwords }) => passwords.verify(OLD, 'wrong'))
    expect(await owner()).toBe('THROTTLED')
    await finish(false)
  })
})

test('attempts leave no timer, password or async context behind', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  onTestFinished(() => void vi.useRealTimers())
  const { attempt, passwords } = setUp()
  const registry = () => globalThis[Symbol.for('riffle.attempts.2')]
  const [groups, attempts] = [registry()?.groups.size ?? 0, registry()?.attempts ?? 0]
  const reload = () => OLD
  await Promise.all(
    range(3).map(() => attempt(() => passwords.verify(OLD, 'right', { reload }), { password: 'right' })),
  )
  expect([vi.getTimerCount(), registry().groups.size, registry().attempts]).toEqual([0, groups, attempts])
})

test('4,000 attempts with one password and lost contexts fit in a small heap', async () => {
  const script = `
    import { AsyncResource } from 'node:async_hooks'
    import { createHasher, createPasswords } from 'riffle-core'
    import { createThrottle } from 'riffle-core/throttle'
    const hasher = createHasher({ garlic: 4, threads: 1, maxQueue: 4000 })
    const [passwords, throttle] = [createPasswords({ hasher, maxFailureFloorMs: 0 }), createThrottle()]
    const driver = AsyncResource.bind((callback) => callback())
    const spray = (_, n) =>
      throttle.run({ login: 'user' + n, address: '192.0.2.1', password: 'x' }, () => driver(() => passwords.verify(null, 'x')))
    console.log(new Set(await Promise.all(Array.from({ length: 4000 }, spray))))`
  expect(await runModule(script, { flags: ['--max-old-space-size=128'] })).toMatchObject({
    stdout: 'Set(1) { false }\n',
  })
})

describe('a forgotten await', () => {
  test.for([
    ['if (verify())', (verdict) => Boolean(verdict)],
    ['if (verify().catch())', (verdict) => Boolean(verdict.catch(() => false))],
    ['a call of an async method', (verdict) => Boolean((async () => await verdict)())],
    ['a slow route', (verdict) => sleep(20, { ok: Boolean(verdict) })],
  ])('in %s lets in only the right password, and counts the wrong ones', async ([, use]) => {
    catchWarnings()
    const { attempt, checksAllowed, passwords } = setUp()
    const check = (password) => () => use(passwords.verify(OLD, password))
    expect(await attempt(check('right'))).toEqual(await use(Promise.resolve()))
    expect(await attempt(check('wrong'))).toBe('NOT_AWAITED')
    expect(await checksAllowed(check('wrong'))).toBe(9)
  })

  test('fails closed in a lost context, and when the check rejects', async () => {
    catchWarnings()
    const { attempt, passwords } = setUp()
    const driver = newDriver()
    expect(await attempt(() => driver(() => Boolean(passwords.verify(OLD, 'x'))), { password: 'x' })).toBe(
      'NOT_AWAITED',
    )
    expect(await attempt(() => driver(() => Boolean(passwords.verify(OLD, 'x'))), { password: 'x ' })).toBe(
      'NOT_AWAITED',
    )
    expect(await attempt(() => Boolean(passwords.verify(OLD, undefined).catch(() => {})))).toBe('NOT_AWAITED')
  })

  test('is not an app that awaits a false, sooner or later, and then admits the user in another way', async () => {
    const { attempt, passwords } = setUp()
    const checks = [
      async () => {
        const [first, second] = [passwords.verify(OLD, 'right'), passwords.verify(null, 'right')]
        void sleep(50).then(() => second)
        return (await first) || (await second)
      },
      async () => (await passwords.verify(OLD, 'wrong')) || true,
      async () => (await passwords.verify(OLD, 'wrong').catch(() => false)) || true,
      async () =>
        (await Promise.all([passwords.verify(null, 'right'), passwords.verify(OLD, 'right')])).includes(true),
      async () => {
        const verdict = passwords.verify(OLD, 'wrong')
        await sleep(20)
        return !(await verdict)
      },
    ]
    for (const check of checks) expect(await attempt(check)).toBe(true)
  })

  test.for([
    ['', /RIFFLE_NOT_AWAITED.*result of verify\(\)/],
    ['await', /^$/],
  ])('outside a throttle is a warning (%j)', async ([keyword, warning]) => {
    const script = `
      import { createHasher, createPasswords } from 'riffle-core'
      if (${keyword} createPasswords({ hasher: createHasher({ garlic: 4 }) }).verify(null, 'x')) {}`
    expect((await runModule(script)).stderr).toMatch(warning)
  })
})

describe('arguments that look swapped', () => {
  test('are an error for the programmer, in a throttle too', async () => {
    const { attempt, passwords } = setUp()
    expect((await expectCode(passwords.verify('right', OLD), 'INVALID_ARGUMENT')).message).toContain(
      'swapped',
    )
    expect(await attempt(() => passwords.verify('right', OLD), { password: 'right' })).toBe(
      'INVALID_ARGUMENT',
    )
  })

  test.for([{}, { password: OLD }])(
    'are a counted wrong password where a client may have typed a hash (%#)',
    async (more) => {
      const { attempt, checksAllowed, passwords, events } = setUp()
      const check = () => passwords.verify('oauth', OLD)
      expect([await attempt(check, more), await checksAllowed(check, more)]).toEqual([false, 9])
      expect(events[0].error.message).toContain('swapped')
    },
  )

  test('are a wrong password in the context of an attempt whose password is the placeholder', async () => {
    const { attempt, passwords } = setUp()
    const [made, release] = [deferred(), deferred()]
    const other = attempt(() => made.resolve(newDriver()) ?? release.promise, {
      login: 'eve',
      password: 'oauth',
    })
    const driver = await made.promise
    expect(await attempt(() => driver(() => passwords.verify('oauth', OLD)), { password: OLD })).toBe(false)
    release.resolve(true)
    await other
  })

  test('are a wrong password with no throttle, once a login has worked', async () => {
    const { passwords } = setUp()
    expect([await passwords.verify(OLD, 'right'), await passwords.verify(OLD, 'wrong')]).toEqual([
      true,
      false,
    ])
    expect(await passwords.verify('oauth', OLD)).toBe(false)
  })
})

test('a promise or a row as the record, and a reload without the hash, are named', async () => {
  const warnings = catchWarnings()
  const { passwords } = setUp()
  const circular = { name: 'ann' }
  circular.self = circular
  const messageOf = async (record) =>
    (await expectCode(passwords.verify(record, 'right'), 'INVALID_ARGUMENT')).message
  expect(await messageOf(Promise.resolve(OLD))).toContain('is a promise')
  for (const row of [{ id: 1, passwordHash: OLD }, [{ secret: '$2b$10$abc' }], circular]) {
    expect(await messageOf(row)).toContain('whole row')
  }
  expect(await passwords.verify({}, 'right')).toBe(false)
  expect([await passwords.verify(OLD, 'right', { reload: () => null }), warnings()]).toEqual([false, []])
  expect(await passwords.verify(OLD, 'right', { reload: () => undefined })).toBe(false)
  expect(warnings()).toEqual([
    { code: 'RIFFLE_RELOAD_EMPTY', message: expect.stringContaining('select: false') },
  ])
})

test.for([
  ['node:test', `(await import('node:test')).mock.timers.enable()`],
  ['sinon', `(await import('@sinonjs/fake-timers')).install({ toNotFake: ['nextTick', 'queueMicrotask'] })`],
])('logins end under the fake timers of %s, installed before Riffle loads', async ([, install]) => {
  const script = `
    ${install}
    const { createHasher, createPasswords } = await import('riffle-core')
    const { createThrottle } = await import('riffle-core/throttle')
    const passwords = createPasswords({ hasher: createHasher({ garlic: 4, threads: 1 }), failureFloorMs: 30 })
    const [record, throttle] = [await passwords.hash('right'), createThrottle()]
    const logIn = (password, isAllowed = true) =>
      throttle.run({ login: 'ann', address: undefined }, async () => (await passwords.verify(record, password)) && isAllowed)
    console.log(await logIn('wrong'), await logIn('right', false), await logIn('right'))`
  expect(await runModule(script)).toMatchObject({ code: 0, stdout: 'false false true\n' })
})
