// What a scheme or another hasher is asked, and which scheme opens a wrapped record.
import { createPasswords, createRecords, RiffleError } from 'riffle-core'
import { threadpoolSlots, withTraits } from 'riffle-shared'
import { describe, expect, test, vi } from 'vitest'
import { cheapHasher, deferred, expectCode, range } from '../../../test/support/helpers.js'
import { OLD, oldScheme, otherHasher, sha256 } from './support/map-users.js'

const recordsOf = (...legacy) => createRecords({ hasher: cheapHasher(), legacy })
const builtIn = (traits, more = {}) => withTraits({ ...oldScheme, ...more }, traits)
const readsNothing = { parse() {} }
const refusing = (message) => () => {
  throw new RiffleError('ERR_RIFFLE_COST_LIMIT', message)
}

describe('a scheme', () => {
  test(`is given the record's setting, and the caller's signal`, async () => {
    const setting = { params: { n: 7 }, salt: Buffer.from('pinch') }
    const scheme = {
      id: 'spy',
      parse: () => ({ ...setting, digest: sha256('right') }),
      fallback: true,
      spellings: vi.fn((typed) => [typed]),
      isLossy: vi.fn(() => false),
      digest: vi.fn(sha256),
    }
    const { signal } = new AbortController()
    await recordsOf(scheme).check('any', 'right', { signal })
    const given = [scheme.spellings, scheme.isLossy, scheme.digest].map(({ mock }) => mock.calls[0][1])
    expect([given, scheme.digest.mock.calls[0][2].signal]).toEqual([[setting, setting, setting], signal])
  })

  test('whose digest has another length than the record says no, and does not fail', async () => {
    const records = recordsOf({ ...oldScheme, digest: (password) => sha256(password).subarray(1) })
    expect((await records.check(OLD, 'right')).ok).toBe(false)
  })

  test('describes its own cost, which a wrapped record adds to its own', async () => {
    const records = recordsOf({ ...oldScheme, assess: () => ({ cost: 'high', work: 50 }) })
    const wrapped = await records.wrap(OLD)
    expect([OLD, wrapped].map((record) => records.read(record))).toMatchObject([
      { cost: 'high', work: 50 },
      { cost: 'g=4,l=1 over old high', work: 50 + (16 * 17 - 1) / 2000 },
    ])
    expect(recordsOf(oldScheme).read(wrapped).cost).toBe('g=4,l=1 over old')
  })

  test('is asked about a record of the greatest length, but not about an empty one', () => {
    const any = { ...oldScheme, fallback: false, parse: () => oldScheme.parse({ text: OLD }) }
    const records = recordsOf(any)
    expect([records.read('x'.repeat(4096)).kind, records.read('  ')]).toEqual(['legacy', { kind: 'none' }])
  })

  test('with first characters is asked about each record that starts with one of them', () => {
    const parse = vi.fn()
    const records = recordsOf(builtIn({ firstCharacters: 'ab' }, { parse }))
    for (const record of ['xa', 'ax', 'éa', 'bx']) records.read(record)
    expect(parse.mock.calls.map(([{ text }]) => text)).toEqual(['ax', 'bx'])
  })

  test(`with the user's settings keeps a record that it finds damaged from the default schemes`, () => {
    const damaged = { id: 'own', parse: () => JSON.parse('') }
    const standard = builtIn({ isDefault: true })
    expect(recordsOf(builtIn({ shape: 'old' }, damaged), standard).read(OLD).kind).toBe('unreadable')
    expect(recordsOf(builtIn({}, damaged), standard).read(OLD).kind).toBe('legacy')
  })

  test('that reads any text but gives no usable digest for it is not taken for a fallback', async () => {
    const LABELLED = `$own$${sha256('right').toString('hex')}`
    const parse = ({ text }) => ({
      params: {},
      salt: new Uint8Array(),
      digest: Buffer.from(text.slice(5), 'hex'),
    })
    const records = recordsOf({ id: 'own', parse, digest: () => new Promise(() => {}) })
    expect(records.read(LABELLED).kind).toBe('legacy')
  })

  test('that is tried last does not get a record that another scheme has refused', () => {
    const standard = builtIn({ isDefault: true }, readsNothing)
    const lax = {
      ...oldScheme,
      id: 'lax',
      parse: ({ text }) => text.startsWith('$') && oldScheme.parse({ text: OLD }),
    }
    const strict = {
      ...oldScheme,
      id: 'strict',
      parse: ({ text }) => text === '$x$' && refusing('Too costly.')(),
    }
    const records = recordsOf(strict, standard, lax)
    expect([records.read('$x$').kind, records.read('$y$').scheme]).toEqual(['unreadable', 'lax'])
  })

  test('that reads any text is known at once to be no fallback, if its digest needs no promise', () => {
    const shop = { ...oldScheme, parse: () => oldScheme.parse({ text: OLD }) }
    expect(recordsOf(shop).read(`$shop$${'a'.repeat(40)}`).kind).toBe('legacy')
  })

  test('that reads any text stays ahead of later schemes if the list has no default scheme', () => {
    const any = { ...oldScheme, id: 'any', parse: () => oldScheme.parse({ text: OLD }) }
    expect(recordsOf(any, oldScheme).read(OLD).scheme).toBe('any')
  })
})

describe('a wrapped record', () => {
  const wrapped = () => recordsOf(oldScheme).wrap(OLD)
  const opens = async (...legacy) => (await recordsOf(...legacy).check(await wrapped(), 'right')).ok
  const otherCode = { digest: () => sha256('other') }

  test(`opens with the user's scheme, although a default scheme of that id comes first`, async () => {
    const standard = builtIn({ isDefault: true }, otherCode)
    expect([await opens(standard, oldScheme), await opens(oldScheme, standard)]).toEqual([true, true])
  })

  test('opens with a later built-in scheme of its id, if the first finds it too costly', async () => {
    const strict = (message) => builtIn({}, { assess: refusing(message) })
    expect(await opens(strict('First.'), builtIn({}))).toBe(true)
    expect(recordsOf(strict('First.'), strict('Second.')).read(await wrapped()).error.message).toBe('First.')
  })

  test(`never opens with a second scheme of the user's, which may be other code`, async () => {
    await expectCode(opens({ ...oldScheme, assess: refusing('No.') }, oldScheme), 'COST_LIMIT')
  })

  test.for([
    ['another secret', builtIn({ secretTag: 'a' }, readsNothing), builtIn({ secretTag: 'b' })],
    ['other code', { ...oldScheme, ...readsNothing }, builtIn({})],
    ['other code', builtIn({}, readsNothing), oldScheme],
  ])('is not made if its id goes first to a scheme with %s (%#)', async ([difference, first, second]) => {
    const { message } = await expectCode(recordsOf(first, second).wrap(OLD), 'UNKNOWN_SCHEME')
    expect(message).toContain(difference)
  })
})

describe('another hasher', () => {
  test(`is given the caller's signal`, async () => {
    const [hasher, { signal }] = [otherHasher(), new AbortController()]
    const verify = vi.spyOn(hasher, 'verify')
    await createRecords({ hasher }).check(await hasher.hash('right'), 'right', { signal })
    expect(verify.mock.calls[0][2].signal).toBe(signal)
  })

  test(`reads its own records, which are legacy once a newer hasher is the target`, async () => {
    const [former, hasher] = [otherHasher('former'), otherHasher()]
    const records = createRecords({ hasher, legacy: [former] })
    const stored = [await former.hash('right'), await hasher.hash('right')]
    expect(stored.map((record) => records.read(record).status)).toEqual(['legacy', 'current'])
  })

  test('that throws on a record keeps that record from the schemes', () => {
    const hasher = { ...otherHasher(), identify: () => JSON.parse('') }
    expect(createRecords({ hasher, legacy: [oldScheme] }).read(OLD).error.code).toBe(
      'ERR_RIFFLE_MALFORMED_RECORD',
    )
  })

  test('makes a decoy hash after a cheap check, and none after a check of its own record', async () => {
    const hasher = otherHasher()
    const current = await hasher.hash('right')
    const hash = vi.spyOn(hasher, 'hash')
    const decoysFor = async (record) => {
      hash.mockClear()
      await createPasswords({ hasher, legacy: [oldScheme], maxFailureFloorMs: 0 }).verify(record, 'wrong')
      return hash.mock.calls.length
    }
    expect([await decoysFor(current), await decoysFor(OLD)]).toEqual([0, 1])
  })

  test('has one queue of logins, however many times it is given', async () => {
    const [hasher, release] = [otherHasher(), deferred()]
    const record = await hasher.hash('right')
    const verify = vi.spyOn(hasher, 'verify').mockReturnValue(release.promise)
    const logins = range(threadpoolSlots() + 1).map(() =>
      createPasswords({ hasher }).verify(record, 'right').then(Boolean),
    )
    await new Promise(setImmediate)
    expect(verify.mock.calls.length).toBeLessThanOrEqual(threadpoolSlots())
    release.resolve(true)
    await Promise.all(logins)
  })

  test('needs identify', async () => {
    await expectCode(() => createRecords({ hasher: { ...otherHasher(), identify: 1 } }), 'INVALID_ARGUMENT')
  })
})
