// Rules of a login that hold whatever the store is: aborts, second looks, and what counts as a mistake of the app's.
import { setTimeout as sleep } from 'node:timers/promises'
import { createPasswords } from 'riffle-core'
import { createThrottle } from 'riffle-core/throttle'
import { describe, expect, test, vi } from 'vitest'
import { freshCopy } from '../../../test/support/fresh-copy.js'
import { catchWarnings, cheapHasher, deferred, expectCode, range } from '../../../test/support/helpers.js'
import { OLD, oldScheme, otherHasher, setUp, sha256 } from './support/map-users.js'

const OTHER_PASSWORD = `old:${sha256('other').toString('hex')}`

function passwordsWith(options = {}) {
  const events = []
  const onEvent = (event) => events.push(event)
  const defaults = { hasher: cheapHasher(), legacy: [oldScheme], maxFailureFloorMs: 0, onEvent }
  return { events, passwords: createPasswords({ ...defaults, ...options }) }
}

describe('an abort', () => {
  test('during the lookup is not counted as a guess', async () => {
    const throttle = createThrottle()
    const outcomes = []
    for (const _ of range(12)) {
      const stop = new AbortController()
      const { signal } = stop
      const { users } = setUp({}, { store: { findByLogin: () => Promise.reject(stop.abort('left')) } })
      const check = () => users.authenticate('ann', 'x', { signal })
      outcomes.push(await throttle.run({ login: 'ann', address: undefined, signal }, check).catch(String))
    }
    expect(new Set(outcomes)).toEqual(new Set(['left']))
  })

  test('stops setPassword before it writes', async () => {
    const { users, records } = setUp({ ann: OLD })
    await expect(users.setPassword('ann', 'new', { signal: AbortSignal.abort('left') })).rejects.toBe('left')
    expect(records.get('ann')).toBe(OLD)
  })

  test.for([
    ['RiffleScrambler', cheapHasher],
    ['another hash', otherHasher],
  ])('stops the hash of an upgrade to %s, and is no failed upgrade', async ([, makeHasher]) => {
    const [stop, hashed] = [new AbortController(), deferred()]
    const hash = async (_password, { signal }) => {
      stop.abort('left')
      hashed.resolve(signal?.aborted)
      throw 'left'
    }
    const { passwords, events } = passwordsWith({ hasher: { ...makeHasher(), hash } })
    await expect(passwords.verify(OLD, 'right', { save() {}, signal: stop.signal })).rejects.toBe('left')
    await new Promise(setImmediate)
    expect([await hashed.promise, events.map(({ type }) => type)]).toEqual([true, ['verified']])
  })
})

describe('a record that changes during a login', () => {
  const findsInTurn = (...answers) => vi.fn(async () => (answers.length > 1 ? answers.shift() : answers[0]))

  test('is not overwritten, even by a save that has no condition', async () => {
    const save = vi.fn()
    expect(await passwordsWith().passwords.verify(OLD, 'right', { save, reload: () => OTHER_PASSWORD })).toBe(
      false,
    )
    expect(save).not.toHaveBeenCalled()
  })

  test(`is not confirmed by another account that has taken over the login`, async () => {
    const heir = { id: 2, user: {}, record: await cheapHasher().hash('right') }
    const { users } = setUp(
      {},
      { store: { findByLogin: findsInTurn({ id: 1, user: {}, record: OLD }, heir) } },
    )
    expect(await users.authenticate('ann', 'right')).toEqual({ ok: false, reason: 'no-password' })
  })

  test(`is checked again ahead of its own network's queue`, async () => {
    const order = []
    const digest = (password) => order.push(Buffer.from(password).toString()) && sha256(password)
    const legacy = [{ ...oldScheme, digest }]
    const { passwords } = passwordsWith({ hasher: cheapHasher({ threads: 1 }), legacy, failureFloorMs: 5 })
    const first = passwords.verify(OLD, 'right', { reload: () => OLD.toUpperCase().replace('OLD', 'old') })
    await Promise.all([first, ...range(4).map(() => passwords.verify(OLD, 'wrong'))])
    expect(order).toEqual(['right', 'wrong', 'wrong', 'right', 'wrong', 'wrong'])
  })

  test('to a cut form of its own upgrade, which cannot be undone, does not fail that login', async () => {
    let stored = OLD
    const { passwords, events } = passwordsWith()
    const save = (next) => {
      if (stored === OLD) stored = next.slice(0, 60)
    }
    expect(await passwords.verify(OLD, 'right', { save, reload: () => stored })).toBe(true)
    expect(events[1].error.message).toContain('could not be put back')
  })
})

describe('save and reload', () => {
  test('a reload that fails leaves the login and its upgrade standing', async () => {
    const { passwords } = passwordsWith()
    expect(await passwords.verify(OLD, 'right', { reload: () => Promise.reject(new Error('down')) })).toBe(
      true,
    )
  })

  test('a reload may give bytes for text, and an object for an object', async () => {
    const json = {
      ...oldScheme,
      parse: ({ text }) => oldScheme.parse({ text: text.replace(/^.*"(old:\w+).*/, '$1') }),
    }
    const { passwords } = passwordsWith({ legacy: [json] })
    expect(await passwords.verify(OLD, 'right', { reload: () => Buffer.from(OLD) })).toBe(true)
    expect(await passwords.verify({ value: OLD }, 'right', { reload: () => ({ value: OLD }) })).toBe(true)
  })

  test.for([
    [undefined, ['verified', 'upgraded']],
    [1, ['verified', 'upgraded']],
    [0, ['verified']],
  ])('without reload, a save that answers %s is believed', async ([answer, types]) => {
    const { passwords, events } = passwordsWith()
    await passwords.verify(OLD, 'right', { save: () => answer })
    expect(events.map(({ type }) => type)).toEqual(types)
  })

  test('a save that reports no row, although reload gives the old record, is a failed upgrade', async () => {
    const { passwords, events } = passwordsWith()
    expect(await passwords.verify(OLD, 'right', { save: () => false, reload: () => OLD })).toBe(true)
    expect(events[1].error.message).toContain('reload still gives the old record')
  })

  test('a save that cuts the record is told to widen its column', async () => {
    let stored = OLD
    const { passwords, events } = passwordsWith()
    const save = (next) => {
      stored = next.slice(0, OLD.length)
    }
    await passwords.verify(OLD, 'right', { save, reload: () => stored })
    expect([stored, events[1].error.code]).toEqual([OLD, 'ERR_RIFFLE_COLUMN_TOO_NARROW'])
  })

  test('an error of save does not repeat the old record, even one that does not look like a hash', async () => {
    const plain = {
      ...oldScheme,
      fallback: true,
      parse: ({ text }) => oldScheme.parse({ text: `old:${sha256(text).toString('hex')}` }),
    }
    const { passwords, events } = passwordsWith({ legacy: [plain] })
    await passwords.verify('hunter', 'hunter', {
      save: () => Promise.reject(new Error('Cannot replace hunter')),
    })
    expect(events[1].error.message).toBe('save failed: Cannot replace …')
  })
})

describe(`the app's mistakes`, () => {
  test('options of the wrong type are refused', async () => {
    for (const name of ['verifyOnly', 'rehashLossy', 'onEvent']) {
      await expectCode(() => createPasswords({ [name]: 'false' }), 'INVALID_ARGUMENT')
    }
    for (const name of ['save', 'reload']) {
      await expectCode(passwordsWith().passwords.verify(OLD, 'right', { [name]: true }), 'INVALID_ARGUMENT')
    }
    await expectCode(setUp({}).users.setPassword(undefined, 'new'), 'INVALID_ARGUMENT')
  })

  test.for([
    ['a placeholder and an ordinary password', 'oauth', 'right'],
    ['a placeholder and an empty password', 'oauth', ''],
    ['a record, and a password that is a record too', OLD, OTHER_PASSWORD],
    ['no record, and a password that is a record', '', OLD],
    ['bytes, and a password that is a record', Buffer.from('oauth'), OLD],
  ])('%s do not look swapped', async ([, record, password]) => {
    expect(await passwordsWith().passwords.verify(record, password)).toBe(false)
  })

  test('text or bytes that look like a row are only an unreadable record', async () => {
    const { passwords } = passwordsWith()
    const row = '{"password":"x"}'
    expect([await passwords.verify(row, 'x'), await passwords.verify(Buffer.from(row), 'x')]).toEqual([
      false,
      false,
    ])
  })

  test('a row is known by any field whose name holds "pass", "pwd" or "hash"', async () => {
    for (const name of ['user_password', 'userPwd', 'hashed']) {
      await expectCode(passwordsWith().passwords.verify({ [name]: 'x' }, 'x'), 'INVALID_ARGUMENT')
    }
  })

  test('without a listener, trouble is a warning that has the code of its error', async () => {
    const warnings = catchWarnings()
    await passwordsWith({ onEvent: undefined }).passwords.verify('junk', 'x')
    expect(warnings()).toEqual([
      { code: 'ERR_RIFFLE_UNKNOWN_SCHEME', message: expect.stringMatching(/^unreadable: /) },
    ])
  })
})

test('a wrong password counts even if its decoy hash fails', async () => {
  const hasher = { ...cheapHasher(), hash: () => Promise.reject('no decoy') }
  const [{ passwords, events }, throttle] = [passwordsWith({ hasher }), createThrottle()]
  const guess = () => throttle.run({ login: 'ann', address: undefined }, () => passwords.verify(OLD, 'wrong'))
  for (const _ of range(10)) await expect(guess()).rejects.toBe('no decoy')
  await expectCode(guess(), 'THROTTLED')
  expect(events).toEqual([])
})

test('a guess at an unknown account counts although the app throws afterwards', async () => {
  const [{ passwords }, throttle] = [passwordsWith(), createThrottle()]
  const check = () => passwords.verify(null, 'wrong').then(() => Promise.reject('refused'))
  for (const _ of range(10)) await throttle.run({ login: 'ann', address: undefined }, check).catch(() => {})
  await expectCode(throttle.run({ login: 'ann', address: undefined }, check), 'THROTTLED')
})

test('a result that is not awaited gives a warning, and one that is awaited soon gives none', async () => {
  const { createPasswords: create, warnings } = freshCopy('riffle-core')
  const passwords = create({ hasher: otherHasher(), maxFailureFloorMs: 0 })
  const record = await passwords.hash('right')
  await passwords.verify(record, 'right')
  const later = passwords.verify(record, 'right')
  await sleep(20)
  await later
  await sleep(600)
  expect(warnings).toEqual([])
  void passwords.verify(record, 'right')
  await vi.waitFor(() => expect(warnings).toMatchObject([{ code: 'RIFFLE_NOT_AWAITED' }]), 5000)
})
