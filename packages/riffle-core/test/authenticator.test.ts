import { describe, expect, onTestFinished, test, vi } from 'vitest'
import {
  cheapHasher,
  deferred,
  expectCode,
  expectNoSecrets,
  KEY_A,
  KEY_B,
  range,
} from '../../../test/support/helpers.js'
import { OLD, oldScheme, setUp, sha256 } from './support/map-users.js'

describe('a login', () => {
  test('upgrades once, and tells of it without a secret', async () => {
    const { users, records, events } = setUp({ ann: OLD })
    expect(await users.authenticate('ann', 'right')).toEqual({
      ok: true,
      user: { name: 'ann' },
      upgraded: true,
    })
    expect(await users.authenticate('ann', 'right')).toMatchObject({ ok: true, upgraded: false })
    const common = { id: 'ann', durationMs: expect.any(Number) }
    expect(events).toEqual([
      { ...common, type: 'verified', scheme: 'old' },
      { ...common, type: 'upgraded', scheme: 'old', to: 'riffle' },
      { ...common, type: 'verified', scheme: 'riffle' },
    ])
    expect(records.get('ann')).toMatch(/^\$riffle\$g=4,l=1\$/)
  })

  test.for([
    [OLD, 'wrong-password'],
    [null, 'no-password'],
    ['', 'no-password'],
    ['   ', 'no-password'],
    ['!locked', 'no-password'],
    ['*', 'no-password'],
    ['a plain password', 'unreadable'],
    ['old:', 'unreadable'],
    ['$riffle$g=4,l=1$cut', 'unreadable'],
  ])('against %j, typed as the password, fails as %s after one full hash', async ([record, reason]) => {
    const real = cheapHasher()
    const hasher = { ...real, hash: vi.fn(real.hash) }
    const { users, records } = setUp({ ann: record }, { hasher })
    expect(await users.authenticate('ann', record ?? '')).toEqual({ ok: false, reason })
    expect(await users.authenticate('nobody', 'right')).toEqual({ ok: false, reason: 'unknown-login' })
    expect(hasher.hash).toHaveBeenCalledTimes(2)
    expect(records.get('ann')).toBe(record)
  })

  test('that finds two accounts is refused', async () => {
    const findByLogin = async () => [1, 2].map((id) => ({ id, user: {}, record: OLD }))
    const { users } = setUp({}, { store: { findByLogin } })
    expect(await users.authenticate('ann', 'right')).toEqual({ ok: false, reason: 'ambiguous-login' })
  })

  test('stores the bytes it was given, though the caller wipes them', async () => {
    const { users } = setUp({ ann: OLD })
    const password = Buffer.from('right')
    const login = users.authenticate('ann', password)
    password.fill(0)
    expect(await login).toMatchObject({ upgraded: true })
    expect(await users.authenticate('ann', 'right')).toMatchObject({ ok: true })
  })

  test('setPassword replaces any record', async () => {
    const { users } = setUp({ ann: null })
    await users.setPassword('ann', 'new')
    expect(await users.authenticate('ann', 'new')).toMatchObject({ ok: true, upgraded: false })
    await expectCode(users.setPassword('nobody', 'new'), 'ACCOUNT_NOT_FOUND')
  })
})

describe('its own records', () => {
  test.for([
    ['a lower cost is raised', { garlic: 4 }, { garlic: 5 }, '$riffle$g=5,l=1$'],
    ['a higher cost stays', { garlic: 6 }, { garlic: 5 }, undefined],
    [
      'a higher cost is lowered if asked',
      { garlic: 6 },
      { garlic: 5, allowDowngrade: true },
      '$riffle$g=5,l=1$',
    ],
    [
      'a new pepper keeps a higher cost',
      { garlic: 6, peppers: [KEY_A] },
      { peppers: [KEY_B, KEY_A] },
      '$riffle$g=6,l=1,k=',
    ],
  ])('%s', async ([, before, now, start]) => {
    const stored = await cheapHasher(before).hash('right')
    const hasher = cheapHasher(now)
    const { users, records } = setUp({ ann: stored }, { hasher })
    expect(await users.authenticate('ann', 'right')).toMatchObject({
      ok: true,
      upgraded: start !== undefined,
    })
    const after = records.get('ann')
    expect([after.startsWith(start ?? stored), hasher.needsRehash(after)]).toEqual([true, false])
    expect(await hasher.verify(after, 'right')).toBe(true)
  })

  test('a missing pepper is an error', async () => {
    const { users } = setUp({ ann: await cheapHasher({ peppers: [KEY_A] }).hash('right') })
    await expectCode(users.authenticate('ann', 'right'), 'UNKNOWN_PEPPER')
  })

  test('verifyOnly writes nothing', async () => {
    const { users, records } = setUp({ ann: OLD }, { verifyOnly: true })
    expect(await users.authenticate('ann', 'right')).toMatchObject({ ok: true, upgraded: false })
    expect(records.get('ann')).toBe(OLD)
  })
})

describe('faults', () => {
  const failing = (message) => () => Promise.reject(Object.assign(new Error(message), { code: 'EDOWN' }))

  test('a failed read is an error', async () => {
    const { users } = setUp({}, { store: { findByLogin: failing('down') } })
    await expectCode(users.authenticate('ann', 'right'), 'STORE_FAILED')
  })

  test(`a failed write is reported, without the driver's words`, async () => {
    const { users, events } = setUp({ ann: OLD }, { store: { swapRecord: failing(`update … ${OLD}`) } })
    expect(await users.authenticate('ann', 'right')).toMatchObject({ ok: true, upgraded: false })
    expect(events[1]).toMatchObject({
      type: 'upgrade-failed',
      error: { message: expect.stringContaining('EDOWN') },
    })
    expectNoSecrets(events, OLD)
  })

  test('a write that hangs does not hold the login', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
    onTestFinished(() => void vi.useRealTimers())
    const asked = deferred()
    const { users, events } = setUp({ ann: OLD }, { store: { swapRecord: () => new Promise(asked.resolve) } })
    const login = users.authenticate('ann', 'right')
    await asked.promise
    vi.advanceTimersByTime(3000)
    expect(await login).toMatchObject({ ok: true, upgraded: false })
    expect(events[1].type).toBe('upgrade-failed')
  })

  test('a full queue fails the upgrade, not the login', async () => {
    const hasher = cheapHasher({ threads: 1, maxQueue: 0, garlic: 18, depth: 64 })
    const stop = new AbortController()
    const digest = (password) => {
      hasher.hash('x', { signal: stop.signal }).catch(() => {})
      return sha256(password)
    }
    const { users, events } = setUp({ ann: OLD }, { hasher, legacy: [{ ...oldScheme, digest }] })
    expect(await users.authenticate('ann', 'right')).toMatchObject({ ok: true, upgraded: false })
    stop.abort()
    expect(events[1].error.code).toBe('ERR_RIFFLE_OVERLOADED')
  })

  test('a scheme that fails is an error without its words', async () => {
    const { users } = setUp({ ann: OLD }, { legacy: [{ ...oldScheme, digest: failing('hunter2') }] })
    expectNoSecrets(await expectCode(users.authenticate('ann', 'hunter2'), 'SCHEME_FAILED'), 'hunter2')
  })

  test.for([undefined, failing('listener')])(
    'trouble with no working listener is a warning (%#)',
    async (onEvent) => {
      const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
      onTestFinished(() => warn.mockRestore())
      const { users } = setUp({ ann: OLD }, { onEvent, store: { swapRecord: failing('down') } })
      for (const _ of range(2)) expect(await users.authenticate('ann', 'right')).toMatchObject({ ok: true })
      expect(warn).toHaveBeenCalledOnce()
    },
  )

  test('unknown logins queue and are refused like the rest', async () => {
    const hasher = cheapHasher({ threads: 1, maxQueue: 1 })
    const { users } = setUp({ ann: OLD }, { hasher })
    const logins = ['nobody', 'nobody', 'nobody', 'ann'].map((login) => users.authenticate(login, 'x'))
    expect(
      (await Promise.allSettled(logins)).map(({ value, reason }) => value?.reason ?? reason.code),
    ).toEqual(['unknown-login', 'unknown-login', 'ERR_RIFFLE_OVERLOADED', 'ERR_RIFFLE_OVERLOADED'])
  })
})

describe('the failure floor', () => {
  test('is shortened by the time of the lookup, and by no more', async () => {
    const { users } = setUp({}, { failureFloorMs: 80 })
    const startedAt = performance.now()
    await users.authenticate('nobody', 'x')
    expect(performance.now() - startedAt).toBeGreaterThan(75)
  })

  test('holds a failure and its turn, but not a success', async () => {
    const hasher = cheapHasher()
    const { users } = setUp({ ann: OLD }, { hasher, failureFloorMs: 60_000 })
    const stop = new AbortController()
    const failure = users.authenticate('nobody', 'x', { signal: stop.signal })
    for (const _ of range(20)) expect(await users.authenticate('ann', 'right')).toMatchObject({ ok: true })
    expect(hasher.stats().running).toBe(1)
    stop.abort('held until now')
    await expect(failure).rejects.toBe('held until now')
  })
})
