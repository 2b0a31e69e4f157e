// Which attempts hear of a check. The checks here hash nothing, so each test decides exactly when they begin and end.
import { AsyncResource } from 'node:async_hooks'
import { describe, expect, onTestFinished, test } from 'vitest'
import { deferred, range } from '../../../test/support/helpers.js'
import { CheckReport, RunningAttempt, wasTypedByClient } from '../build/throttle/attempt.js'

const registry = () => globalThis[Symbol.for('riffle.attempts.2')]

/** Starts an attempt that runs until `end` is called. `inside` runs a function in its async context. */
function start(password, network = 'home') {
  const [attempt, release] = [new RunningAttempt(network, password), deferred()]
  let inside = null
  const ended = attempt.run(() => {
    inside = AsyncResource.bind((task) => task())
    return release.promise
  })
  const end = () => release.resolve() ?? ended
  onTestFinished(end)
  return { attempt, inside, end }
}

const check = (password, isWrong) => () => new CheckReport(password).addVerdict(isWrong)

/** A check whose promise the app holds. `take` is the app's `await`. */
function watched(password, isRight, { isSettled = true, hasMatch = isRight } = {}) {
  const report = new CheckReport(password)
  const state = { isAwaited: false, isSettled, isRight: Promise.resolve(isRight) }
  const stopWatching = report.addWatched(state)
  report.addVerdict(!isRight)
  if (hasMatch) report.addMatch(0)
  return { state, take: () => Object.assign(state, { isAwaited: true }) && stopWatching() }
}

describe('a verdict', () => {
  test('reaches its attempt and those around it, even if they have seen a check of their own', async () => {
    const outer = start()
    const inner = outer.inside(() => start())
    for (const { inside } of [outer, inner]) inside(check('first', false))
    inner.inside(check('second', true))
    expect([await outer.attempt.foundWrong(), await inner.attempt.foundWrong()]).toEqual([true, true])
  })

  test('of a password in bytes reaches the attempt with that password, which has seen another check', async () => {
    const { attempt, inside } = start('é')
    inside(check('é', false))
    check(Buffer.from('é'), true)()
    expect(await attempt.foundWrong()).toBe(true)
  })

  test('still reaches an attempt after another with the same password has ended', async () => {
    const [first, second] = [start('same'), start('same')]
    second.inside(check('same', false))
    await first.end()
    check('same', true)()
    expect(await second.attempt.foundWrong()).toBe(true)
  })

  test('from just before an attempt began is not held against it', async () => {
    start('same').inside(check('same', true))
    const { attempt, inside } = start('same')
    inside(check('same', false))
    expect(await attempt.foundWrong()).toBe(false)
  })

  test('that fits its own attempt does not reach an attempt that has seen no check', async () => {
    const idle = start()
    start().inside(check('any', true))
    start('typed').inside(check('typed', true))
    expect(await idle.attempt.foundWrong()).toBeUndefined()
  })

  test.for([
    ['has another password', 'other', false],
    ['has ended', undefined, true],
  ])(
    'in the context of an attempt that %s reaches an attempt that has seen no check',
    async ([, password, ends]) => {
      const idle = start()
      const { inside, end } = start(password)
      if (ends) await end()
      inside(check('typed', true))
      expect(await idle.attempt.foundWrong()).toBe(true)
    },
  )

  test('that no attempt claims does not reach an attempt that has seen a check', async () => {
    const { attempt } = start('typed')
    check('typed', false)()
    check('unknown', true)()
    expect(await attempt.foundWrong()).toBe(false)
  })

  test('is pending until it is known', async () => {
    const [{ attempt, inside }, verdict] = [start('typed'), deferred()]
    inside(check('typed', false))
    await attempt.foundWrong()
    const before = attempt.hasRunningChecks
    check('typed', verdict.promise)()
    const during = attempt.hasRunningChecks
    verdict.resolve(false)
    await attempt.foundWrong()
    expect([before, during, attempt.hasRunningChecks]).toEqual([false, true, false])
  })
})

test(`a check queues under its own attempt's network, or else under that of the newest attempt with its password`, () => {
  const [ann, bob, eve] = [start('same', 'ann'), start('same', 'bob'), start('other', 'eve')]
  const networkOf = (password) => () => new CheckReport(password).network
  const networks = [ann.inside(networkOf('same')), eve.inside(networkOf('same')), networkOf('same')()]
  expect([...networks, bob.inside(networkOf('altered'))]).toEqual(['ann', 'bob', 'bob', 'bob'])
})

describe('an attempt has ignored a failure', () => {
  test('if a wrong check was never awaited, also where the context is lost', async () => {
    const [{ attempt }, other] = [start('typed'), start('other')]
    other.inside(() => watched('typed', false))
    expect(await attempt.hasIgnoredFailure()).toBe(true)
  })

  test.for([
    ['with its password', 'typed', true],
    ['with no password', undefined, true],
    ['with another password', 'other', false],
  ])('if a wrong check still runs in the context of an attempt %s: %j', async ([, password, isIgnored]) => {
    start('typed')
    const { attempt, inside } = start(password)
    inside(() => watched('typed', false, { isSettled: false })).take()
    expect(await attempt.hasIgnoredFailure()).toBe(isIgnored)
  })

  test('if a wrong check of an altered password still runs in its context', async () => {
    const { attempt, inside } = start('typed ')
    inside(() => watched('typed', false, { isSettled: false })).take()
    expect(await attempt.hasIgnoredFailure()).toBe(true)
  })

  test.for([
    [true, true, false],
    [true, false, true],
    [false, true, true],
  ])(
    'beside a check that answers %j, where a record matched: %j, is %j',
    async ([isRight, hasMatch, isIgnored]) => {
      const { attempt, inside } = start()
      inside(() => [watched('a', false), watched('b', isRight, { hasMatch }).take()])
      expect(await attempt.hasIgnoredFailure()).toBe(isIgnored)
    },
  )

  test('not for a check that was right, or that the app awaits in time, or that is older than the attempt', async () => {
    start('typed')
    watched('typed', false)
    const { attempt } = start('typed')
    watched('typed', true)
    const late = watched('typed', false)
    const answer = attempt.hasIgnoredFailure()
    late.take()
    expect(await answer).toBe(false)
  })
})

test('only the 1,024 newest checks that nobody awaits are kept, and an awaited check is dropped', () => {
  const { attempt } = start('typed')
  const checks = range(1030).map(() => watched('typed', true))
  const { unawaited } = attempt.group.log
  const sizes = [unawaited.size, checks.at(-1).take() ?? unawaited.size]
  expect([...sizes, unawaited.has(checks[5].state)]).toEqual([1024, 1023, false])
})

test('the async storage is off once the last attempt has ended, and not before', async () => {
  const [first, second] = [start(), start()]
  await first.end()
  const isOn = () => second.inside(() => registry().storage.getStore() !== undefined)
  const before = isOn()
  await second.end()
  // From Node 24 on there is no such switch, because an idle storage costs nothing.
  expect([before, registry().storage.enabled ?? false]).toEqual([true, false])
})

test('a client has typed a text, unless an attempt around the check was given the other text', () => {
  const inner = start('plain').inside(() => start())
  expect([
    inner.inside(() => wasTypedByClient('hash', 'plain')),
    inner.inside(() => wasTypedByClient('hash', 'oauth')),
    wasTypedByClient('plain', 'oauth'),
    wasTypedByClient('hash', 'plain'),
  ]).toEqual([false, true, true, undefined])
})
