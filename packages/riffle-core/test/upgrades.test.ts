// Which record replaces which, after a right password.
import { createAuthenticator, createPasswords, createRecords } from 'riffle-core'
import { withTraits } from 'riffle-shared'
import { expect, onTestFinished, test, vi } from 'vitest'
import { cheapHasher, deferred, expectCode, KEY_A, range } from '../../../test/support/helpers.js'
import { UpgradeWrites } from '../build/login/upgrade-writes.js'
import { OLD, oldScheme, otherHasher, setUp } from './support/map-users.js'

const lossy = { ...oldScheme, isLossy: () => true }
const wrapped = (garlic) =>
  createRecords({ hasher: cheapHasher(), legacy: [oldScheme] }).wrap(OLD, { garlic })

test.for([
  ['a legacy record is hashed again', () => OLD, {}, '$riffle$g=5,l=1$'],
  ['a lossy match is only wrapped', () => OLD, { legacy: [lossy] }, '$riffle-wrap$g=5,l=1$old$'],
  ['unless rehashLossy is set', () => OLD, { legacy: [lossy], rehashLossy: true }, '$riffle$g=5,l=1$'],
  ['a weak wrapped record gets the current cost', () => wrapped(4), {}, '$riffle$g=5,l=1$'],
  ['a strong wrapped record keeps its cost', () => wrapped(6), {}, '$riffle$g=6,l=1$'],
  [
    'a weak lossy wrapped record is wrapped again',
    () => wrapped(4),
    { legacy: [lossy] },
    '$riffle-wrap$g=5,l=1$',
  ],
  ['a strong lossy wrapped record stays', () => wrapped(6), { legacy: [lossy] }, undefined],
  [
    'a lossy match stays if another scheme would open its wrapped form',
    () => OLD,
    { legacy: [{ ...oldScheme, parse() {} }, withTraits({ ...lossy })] },
    undefined,
  ],
])('%s', async ([, makeRecord, options, start]) => {
  const before = await makeRecord()
  const { users, records } = setUp({ ann: before }, { hasher: cheapHasher({ garlic: 5 }), ...options })
  expect(await users.authenticate('ann', 'right')).toMatchObject({ ok: true, upgraded: start !== undefined })
  expect(records.get('ann').slice(0, start?.length)).toBe(start ?? before)
  expect(await users.authenticate('ann', 'right')).toMatchObject({ ok: true, upgraded: false })
  expect(await users.authenticate('ann', 'wrong')).toMatchObject({ ok: false })
})

test('a strong lossy wrapped record still gets a new pepper', async () => {
  const { users, records } = setUp(
    { ann: await wrapped(6) },
    { hasher: cheapHasher({ peppers: [KEY_A] }), legacy: [lossy] },
  )
  await users.authenticate('ann', 'right')
  expect(records.get('ann')).toMatch(/^\$riffle-wrap\$g=6,l=1,k=/)
})

test('only a Riffle record that matched after normalisation is a lossy match', async () => {
  const [other, hasher, typed] = [otherHasher(), cheapHasher(), 'e\u0301']
  const records = createRecords({ hasher: other, legacy: [hasher] })
  const isLossy = async (maker, password) =>
    (await records.check(await maker.hash(password), password)).isLossy
  expect([await isLossy(hasher, typed), await isLossy(hasher, 'é'), await isLossy(other, typed)]).toEqual([
    true,
    false,
    false,
  ])
})

test.for([
  ['throws', () => Promise.reject(new Error('hunter2')), 'SCHEME_FAILED'],
  ['makes no record', async () => '', 'SCHEME_FAILED'],
  ['makes a record that cannot be read', async () => '$riffle$cut', 'MALFORMED_RECORD'],
])('a hasher that %s fails the upgrade, and writes nothing', async ([, hash, code]) => {
  const { users, records, events } = setUp({ ann: OLD }, { hasher: { ...cheapHasher(), hash } })
  expect([(await users.authenticate('ann', 'right')).ok, records.get('ann')]).toEqual([true, OLD])
  expect(events[1]).toMatchObject({ type: 'upgrade-failed', error: { code: `ERR_RIFFLE_${code}` } })
})

test('an event lasts no longer than its login', async () => {
  for (const store of [{}, { swapRecord: () => Promise.reject(new Error('down')) }]) {
    const { users, events } = setUp({ ann: OLD }, { store })
    const startedAt = performance.now()
    await users.authenticate('ann', 'right')
    expect(events[1].durationMs).toBeLessThanOrEqual(performance.now() - startedAt)
  }
})

test('a JSON column that a scheme reads is a record, although it has a field called "hash"', async () => {
  const json = { ...oldScheme, parse: ({ text }) => oldScheme.parse({ text: JSON.parse(text).hash }) }
  const passwords = createPasswords({ hasher: cheapHasher(), legacy: [json], onEvent() {} })
  expect([
    await passwords.verify({ hash: OLD }, 'right'),
    await passwords.verify({ hash: 'old:' }, 'right'),
  ]).toEqual([true, false])
})

test('slips are refused', async () => {
  const passwords = createPasswords({ hasher: cheapHasher(), legacy: [oldScheme] })
  await expectCode(() => createAuthenticator({ store: { findByLogin() {} } }), 'INVALID_ARGUMENT')
  await expectCode(passwords.verify(OLD, 'right', { reload: () => ({ record: OLD }) }), 'INVALID_ARGUMENT')
  await expectCode(passwords.hash('right', 10), 'INVALID_ARGUMENT')
  const { users } = setUp({ ann: OLD }, { legacy: [{ ...oldScheme, digest: () => 'text' }] })
  await expectCode(users.authenticate('ann', 'right'), 'SCHEME_FAILED')
  await expectCode(users.authenticate(5, 'right'), 'INVALID_ARGUMENT')
  await expectCode(users.setPassword(null, 'right'), 'INVALID_ARGUMENT')
  await expectCode(
    setUp({}, { store: { setRecord: undefined } }).users.setPassword(1, 'x'),
    'INVALID_ARGUMENT',
  )
})

test('after any number of good writes, two that hang still stop further upgrades at once', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  onTestFinished(() => void vi.useRealTimers())
  const writes = new UpgradeWrites()
  for (const _ of range(3)) await writes.run(async () => {})
  const hung = range(2).map(() => writes.run(() => new Promise(() => {})).catch(() => {}))
  await vi.advanceTimersByTimeAsync(3000)
  await Promise.all(hung)
  const next = writes.run(async () => {}).catch((error) => error.message)
  await vi.advanceTimersByTimeAsync(3000)
  expect(await next).toContain('Earlier upgrades still wait')
})

test('upgrades go on once the writes that hung have ended', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  onTestFinished(() => void vi.useRealTimers())
  const [writes, lock] = [new UpgradeWrites(), deferred()]
  for (const _ of range(2)) writes.run(() => lock.promise).catch(() => {})
  await vi.advanceTimersByTimeAsync(3000)
  lock.resolve()
  await vi.advanceTimersByTimeAsync(0)
  expect(await writes.run(async () => 'written')).toBe('written')
})

test('a write on a store that says nothing and cannot be read back is not believed', async () => {
  const findByLogin = async () =>
    swapRecord.mock.calls.length > 0 ? undefined : { id: 1, user: {}, record: OLD }
  const swapRecord = vi.fn()
  const { users, events } = setUp({}, { store: { findByLogin, swapRecord } })
  await users.authenticate('ann', 'right')
  expect([events[1].error.message, swapRecord.mock.calls.length]).toEqual([
    expect.stringContaining('could not be confirmed'),
    2,
  ])
})
