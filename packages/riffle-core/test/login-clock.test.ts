// The login flow on a clock that only the test moves, so that every time is exact.
import { createRecords } from 'riffle-core'
import { describe, expect, test, vi } from 'vitest'
import { cheapHasher, range } from '../../../test/support/helpers.js'
import { PasswordFlow } from '../build/login/password-flow.js'
import { oldScheme, sha256 } from './support/map-users.js'

const HASH_MS = 100

/** Records are `<ms>:<name>`: a check of one takes that long, and its password is "right". */
function setUp(options = {}, scheme = {}) {
  let now = 5000
  const pass = (ms) => {
    now += ms
  }
  const real = cheapHasher()
  const hasher = { ...real, hash: vi.fn((...args) => real.hash(...args).finally(() => pass(HASH_MS))) }
  const timed = {
    ...oldScheme,
    parse({ text }) {
      const [, ms, name] = /^(\d+):(\w+)$/.exec(text) ?? []
      return (
        ms && {
          params: { ms: Number(ms) },
          salt: Buffer.from(name),
          digest: sha256(`${name}right`),
          mayBeCut: name === 'cut',
        }
      )
    },
    digest(password, { params, salt }) {
      pass(params.ms)
      return sha256(Buffer.concat([salt, password]))
    },
    ...scheme,
  }
  const events = []
  const clock = { now: () => now, pause: async (ms) => pass(ms) }
  const flow = new PasswordFlow(
    { hasher, legacy: [timed], onEvent: (event) => events.push(event), ...options },
    clock,
  )
  const verify = (record, password, more) =>
    flow.verify({ id: 1, record, reading: flow.reader.read(record), password, ...more })
  async function timeOf(record, password = 'wrong', more = {}) {
    const startedAt = now
    await verify(record, password, more)
    return now - startedAt
  }
  return { flow, hasher, events, verify, timeOf, pass }
}

describe('a failure', () => {
  test('lasts exactly until the floor, less its lookup, and a success does not wait', async () => {
    const { timeOf } = setUp({ failureFloorMs: 700 })
    for (const record of [null, 'junk', '5:ann', '300:bob']) expect(await timeOf(record)).toBe(700)
    expect(await timeOf(null, 'wrong', { lookupMs: 30 })).toBe(670)
    expect(await timeOf('300:bob', 'right')).toBe(300)
  })

  test.for(['right', 'wrong'])('lasts as long as the slowest check of a %s password', async (password) => {
    const { timeOf } = setUp()
    expect(await timeOf(null)).toBe(1.2 * HASH_MS)
    await timeOf('500:ann', password)
    expect([await timeOf(null), await timeOf('200:bob'), await timeOf('500:ann')]).toEqual([600, 600, 600])
  })

  test('stays slow once two records have been slow, but not for one record, and not for ever', async () => {
    const floors = []
    for (const second of ['500:ann', '500:bob']) {
      const { timeOf, pass } = setUp()
      for (const record of ['500:ann', second]) await timeOf(record)
      for (const _ of range(40)) await timeOf(null)
      floors.push(await timeOf(null))
      pass(23 * 3_600_000)
      floors.push(await timeOf(null))
      pass(3_600_000)
      floors.push(await timeOf(null))
    }
    expect(floors).toEqual([120, 120, 120, 600, 600, 120])
  })

  test('includes the time of lookups, and stops at the cap', async () => {
    const { flow, timeOf } = setUp({ maxFailureFloorMs: 400 })
    flow.floor.lookup.add({ startedAt: 0, endedAt: 50 })
    expect(await timeOf(null)).toBe(180)
    await timeOf('900:ann')
    expect(await timeOf(null)).toBe(400)
  })

  test('gets a decoy hash only if its check was far cheaper than a hash', async () => {
    const { timeOf, hasher } = setUp()
    const [current, weaker] = [await hasher.hash('right'), '19:ann']
    const decoys = []
    for (const record of [current, '20:ann', '20:ann', weaker, null, 'junk']) {
      hasher.hash.mockClear()
      await timeOf(record)
      decoys.push(hasher.hash.mock.calls.length)
    }
    // The first legacy failure gets a decoy anyway, to learn how long a hash takes.
    expect(decoys).toEqual([0, 1, 0, 1, 1, 1])
  })

  test('gets a decoy hash if no spelling was tried, even on a wrapped record of the full cost', async () => {
    const decoys = []
    for (const spellings of [(typed) => [typed], () => []]) {
      const { timeOf, hasher, flow } = setUp({}, { spellings })
      await timeOf(await createRecords({ hasher, legacy: [flow.reader.read('1:ann').legacy] }).wrap('1:ann'))
      decoys.push(hasher.hash.mock.calls.length)
    }
    expect(decoys).toEqual([0, 1])
  })

  test('learns the time of two spellings apart from the time of one', async () => {
    const { timeOf } = setUp(
      {},
      { spellings: (typed) => [Buffer.from('other'), typed].slice(typed.length > 5 ? 1 : 0) },
    )
    await timeOf('300:ann', 'right')
    await timeOf('300:bob', 'wrong')
    for (const n of range(16)) await timeOf(`300:user${n}`, 'one spelling')
    for (const _ of range(33)) await timeOf(null)
    expect(await timeOf(null)).toBe(1.2 * 600)
  })

  test('on a record that may be cut is unreadable, and a success on it is not', async () => {
    const { verify, events } = setUp()
    expect([await verify('30:cut', 'wrong'), await verify('30:cut', 'right')]).toEqual([
      { ok: false, reason: 'unreadable' },
      { ok: true, upgraded: false },
    ])
    expect(events.map(({ type, durationMs }) => `${type} ${durationMs}`)).toEqual([
      'unreadable 30',
      'verified 30',
    ])
  })
})

test.for(['right', 'wrong'])(
  'the bytes of a %s password and of its spellings are wiped',
  async (password) => {
    const seen = []
    const spellings = (typed) => {
      seen.push(typed, Buffer.from('other'), Buffer.from(typed))
      return seen.slice(1)
    }
    await setUp({}, { spellings }).timeOf('1:ann', password)
    expect(seen.map((bytes) => [...bytes])).toEqual(range(3).map(() => [0, 0, 0, 0, 0]))
  },
)

test('the copy of a password in bytes is wiped, and the bytes of the caller are not', async () => {
  const { timeOf, hasher } = setUp()
  const password = Buffer.from('wrong')
  await timeOf(null, password)
  expect([[...hasher.hash.mock.calls[0][0]], String(password)]).toEqual([[0, 0, 0, 0, 0], 'wrong'])
})

test('a record that stays unreadable is read again for half a second, and then fails the login', async () => {
  const { verify, timeOf } = setUp({ maxFailureFloorMs: 0 })
  const reload = vi.fn(async () => ({ record: 'cut' }))
  expect([await timeOf('0:ann', 'right', { reload }), reload.mock.calls.length]).toEqual([500 + HASH_MS, 6])
  expect(await verify('0:ann', 'right', { reload })).toEqual({
    ok: false,
    reason: 'unreadable',
  })
})

test('a store that gives a new record at each read is checked twice more, and no further', async () => {
  const { verify } = setUp()
  const reload = vi.fn(async () => ({ record: `0:user${reload.mock.calls.length}` }))
  expect(await verify('0:ann', 'right', { reload })).toEqual({
    ok: true,
    upgraded: false,
  })
  expect(reload).toHaveBeenCalledTimes(2)
})
