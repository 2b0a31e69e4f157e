import { createHash } from 'node:crypto'
import { createPasswords, createRecords, RiffleError } from 'riffle-core'
import { withTraits } from 'riffle-shared'
import { describe, expect, test } from 'vitest'
import { cheapHasher, expectCode, expectNoSecrets, KEY_A, KEY_B } from '../../../test/support/helpers.js'
import { OLD, oldScheme, setUp, sha256 } from './support/map-users.js'

const parsed = (text) => ({ params: {}, salt: new Uint8Array(), digest: sha256(text) })
const reading = (id, reads, more = {}) => ({
  id,
  parse: ({ text }, salt) => (reads(text, salt) ? parsed(text) : undefined),
  digest: sha256,
  ...more,
})
const asDefault = (scheme, more = {}) => withTraits(scheme, { isDefault: true, ...more })
const refusing = (id, code) => ({
  id,
  digest: sha256,
  parse({ text }) {
    if (text.startsWith('x')) throw new RiffleError(`ERR_RIFFLE_${code}`, `Refused by ${id}.`)
  },
})
function chosen(record, legacy) {
  const info = createRecords({ legacy }).read(record)
  return info.kind === 'legacy' ? info.scheme : (info.error?.message ?? info.kind)
}
const startsWithX = (text) => text.startsWith('x')

describe('the scheme of a record', () => {
  const standard = asDefault(reading('standard', startsWithX))
  const own = reading('own', startsWithX)
  const plain = reading('plain', () => true, { fallback: true })

  test.for([
    ['own', [plain, standard, own]],
    ['own', [own, reading('second', startsWithX)]],
    ['standard', [plain, standard]],
    ['plain', [plain]],
    ['bcrypt-pepper', [own, reading('bcrypt-pepper', startsWithX)]],
    [
      'plain',
      [
        asDefault(
          reading('standard', () => true),
          { firstCharacters: 'y' },
        ),
        plain,
      ],
    ],
    ['guessed', [reading('guessed', () => true), standard]],
    ['standard', [standard, reading('guessed', () => true)]],
    ['standard', [standard, reading('salted', (text, salt) => text === 'x' || salt)]],
    ['standard', [standard, reading('lax', (text) => text === 'x' || text.startsWith('$'))]],
    ['standard', [standard, reading('lax', (text) => text === 'x' || text.startsWith('{'))]],
    ['standard', [standard, reading('short', (text) => /^\w{1,12}$/.test(text))]],
    ['declared', [standard, reading('declared', () => true, { fallback: false })]],
  ])('is %s (%#)', ([id, legacy]) => {
    expect(chosen('x', legacy)).toBe(id)
  })

  test.for([
    ['standard', [refusing('own', 'MALFORMED_RECORD'), standard]],
    ['Refused by own.', [refusing('own', 'MALFORMED_RECORD'), plain]],
    ['plain', [{ ...own, parse: ({ text }) => JSON.parse(text) }, plain]],
    ['plain', [{ ...own, parse: () => ({ ...parsed(''), digest: new Uint8Array() }) }, plain]],
    ['own', [refusing('first', 'COST_LIMIT'), own]],
    ['standard', [refusing('standard', 'COST_LIMIT'), standard]],
    ['Refused by own.', [refusing('own', 'COST_LIMIT'), standard]],
    ['Refused by own.', [refusing('own', 'COST_LIMIT'), refusing('standard', 'COST_LIMIT'), standard]],
    ['Refused by own.', [refusing('own', 'COST_LIMIT'), plain]],
    ['Refused by standard.', [asDefault(refusing('standard', 'MALFORMED_RECORD')), plain]],
    ['Refused by first.', [refusing('first', 'MALFORMED_RECORD'), refusing('second', 'MALFORMED_RECORD')]],
  ])('after a refusal is: %s (%#)', ([outcome, legacy]) => {
    expect(chosen('x', legacy)).toBe(outcome)
  })

  test.for([15, 'text'])('is not one whose digest is %j', (digest) => {
    const parse = () => ({
      ...parsed(''),
      digest: digest === 'text' ? 'x'.repeat(32) : new Uint8Array(digest),
    })
    expect(chosen('x', [{ ...own, parse }])).toContain('not at least 16 bytes')
  })

  test.for([
    ['at once', (password) => sha256(`pinch${password}`)],
    ['later', async (password) => sha256(`pinch${password}`)],
  ])(
    'may be a scheme that reads any text, if its digest shows %s that no text opens with itself',
    async ([, digest]) => {
      const records = createRecords({ legacy: [standard, reading('shop', () => true, { digest })] })
      await new Promise(setImmediate)
      expect(records.read(`$shop$${'a'.repeat(40)}`).scheme).toBe('shop')
    },
  )

  test.for([
    async (password) => sha256(password),
    () => Promise.reject(new Error('no')),
    () => JSON.parse(''),
  ])('is not a guessed fallback whose digest comes later, or fails (%#)', async (digest) => {
    const records = createRecords({ legacy: [reading('plain', () => true, { digest })] })
    const before = records.read('!').kind
    await new Promise(setImmediate)
    expect([before, records.read('!').kind]).toEqual(['none', 'none'])
  })

  test('may be a lax scheme with a label of its own, which is no fallback', () => {
    const lax = reading('lax', (text) => text.startsWith('$'))
    expect(chosen(`$own$${'a'.repeat(40)}`, [standard, lax])).toBe('lax')
  })
})

describe.for([
  ['says that it is one', reading('plain', () => true, { fallback: true })],
  ['is only guessed', reading('plain', () => true)],
])('a fallback that %s', ([, plain]) => {
  test.for([
    '!',
    '!!',
    '*',
    '!*',
    '*LK*',
    '*0',
    `!${'aB3'.repeat(13)}x`,
    `!${'5f'.repeat(16)}`,
    'UkVEQUNURUQ=',
    '! ',
  ])('does not see the marker %j', async (marker) => {
    const { users } = setUp({ ann: marker }, { legacy: [plain], maxFailureFloorMs: 0 })
    expect(await users.authenticate('ann', marker.trim())).toEqual({
      ok: false,
      reason: /^(!|!!|\*|!\w+)$/.test(marker.trim()) ? 'no-password' : 'unreadable',
    })
  })

  test.for([
    '$2b$',
    `$2b$31$${'a'.repeat(53)}`,
    `!$6$salt$${'a'.repeat(86)}`,
    `*LK*$1$salt$${'a'.repeat(22)}`,
    '$y$j9T$cut',
    `$never-heard-of$${'a'.repeat(20)}`,
    `{UNKNOWN}${'a'.repeat(20)}`,
    '{noop}secret',
    ` "$2b$10$${'a'.repeat(53)}"`,
    'pbkdf2_sha256$600',
    `md5$$${'a'.repeat(32)}`,
    `*${'AB'.repeat(20)}`,
    '{"secretData":',
    `*$2b$04$${'a'.repeat(53)}`,
    `b'$2b$04$${'a'.repeat(53)}'`,
    `!1|$2b$04$${'a'.repeat(53)}`,
    `AQAAAAEAACcQ${'a'.repeat(72)}`,
    ' !',
    '"!"',
  ])('does not see %j', (record) => {
    expect(createRecords({ legacy: [plain] }).read(record).kind).toBe('unreadable')
  })

  test.for([
    '!secret1',
    'abcdefghijklA',
    '0123456789abcdef',
    '$money$',
    'Crypto$ToTheMoon2021!',
    '$ecret',
    'pa$$w0rd',
    '{hello}world',
    '*star*',
    `!${'a#'.repeat(20)}`,
    'é',
  ])('sees the password %j', async (password) => {
    const { users } = setUp({ ann: password }, { legacy: [plain] })
    expect(await users.authenticate('ann', password)).toMatchObject({ ok: true, upgraded: true })
  })

  test.for([false, 0])('does not see the %j of a disabled user', async (record) => {
    expect(createRecords({ legacy: [plain] }).read(record).kind).toBe('none')
  })

  test('does not make a record that is too costly look like swapped arguments', async () => {
    const passwords = createPasswords({ hasher: cheapHasher(), legacy: [plain], onEvent() {} })
    expect(await passwords.verify(`$2b$31$${'a'.repeat(53)}`, 'right')).toBe(false)
  })

  test('sees a raw digest that starts like a label', () => {
    const digest = Buffer.concat([Buffer.from('$1$'), Buffer.alloc(17, 0xff)])
    expect(createRecords({ legacy: [plain] }).read(digest).scheme).toBe('plain')
  })
})

describe('createRecords', () => {
  const md5 = (text) => createHash('md5').update(text).digest()
  const salted = {
    id: 'salted',
    parse: ({ text }, salt) =>
      salt && text.startsWith('s:')
        ? { params: { n: 1, v: 'a' }, salt: salt.bytes, digest: Buffer.from(text.slice(2), 'hex') }
        : undefined,
    digest: (password, { salt }) => md5(Buffer.concat([salt, password])),
    isLossy: (password) => password.length > 5,
  }
  const recordOf = (password) => `s:${md5(`pinch${password}`).toString('hex')}`
  const [SALTED, salt] = [recordOf('right'), 'pinch']

  test('reads, checks, wraps and reseals, and shows no hash', async () => {
    const records = createRecords({ hasher: cheapHasher(), legacy: [salted] })
    const setting = { params: { n: 1, v: 'a' }, salt: Buffer.from(salt) }
    const common = { scheme: 'salted', cost: 'n=1,v=a', legacy: salted, setting }
    expect(records.read(SALTED, salt)).toEqual({
      ...common,
      kind: 'legacy',
      status: 'legacy',
      digestLength: 16,
      mayBeCut: false,
    })
    expect(await records.check(SALTED, 'right', { salt })).toEqual({ ok: true, isLossy: false })
    expect(await records.check(SALTED, 'wrong', { salt })).toEqual({ ok: false, isLossy: false })
    expect(await records.check(recordOf('a long one'), 'a long one', { salt })).toEqual({
      ok: true,
      isLossy: true,
    })
    expect(await records.check(null, '')).toEqual({ ok: false, isLossy: false })

    const wrapped = await records.wrap(SALTED, { salt, garlic: 10 })
    expect(records.wrappedLength(SALTED, { salt, garlic: 10 })).toBe(wrapped.length)
    const peppered = createRecords({ hasher: cheapHasher({ peppers: [KEY_A] }), legacy: [salted] })
    const resealed = peppered.reseal(wrapped)
    expect(peppered.read(wrapped)).toEqual({
      ...common,
      kind: 'wrapped',
      status: 'wrapped',
      scheme: 'riffle-wrap',
      cost: 'g=10,l=1 over salted n=1,v=a',
      weak: false,
      work: (1024 * 41 - 1) / 2000,
      resealed: { length: resealed.length, isChanged: true },
    })
    expect((await peppered.check(resealed, 'right')).ok).toBe(true)
    expect((await peppered.check(resealed, 'wrong')).ok).toBe(false)
    expect(records.read(resealed)).toMatchObject({
      kind: 'unreadable',
      scheme: 'riffle-wrap',
      missingPepperId: peppered.wrapSettings().pepperId,
    })
    expectNoSecrets(
      [records.read(SALTED, salt), peppered.read(resealed)],
      SALTED.slice(2),
      'scrambler',
      'hash',
    )
  })

  test('gives the status of its own records, and its settings', async () => {
    const hasher = cheapHasher({ garlic: 5, peppers: [KEY_B, KEY_A] })
    const records = createRecords({ hasher })
    const makers = [hasher, cheapHasher({ peppers: [KEY_B] }), cheapHasher({ garlic: 5, peppers: [KEY_A] })]
    const infos = await Promise.all(makers.map(async (maker) => records.read(await maker.hash('right'))))
    expect(infos.map(({ kind, status, resealed }) => `${kind} ${status} ${resealed.isChanged}`)).toEqual([
      'riffle current false',
      'riffle outdated false',
      'riffle outdated true',
    ])
    expect(records.hasher).toBe(hasher)
    expect(records.wrapSettings(6)).toEqual({
      garlic: 6,
      depth: 1,
      threads: 2,
      pepperId: expect.any(String),
      hasPeppers: true,
    })
    expect(createRecords({ hasher: cheapHasher() }).wrapSettings()).toMatchObject({
      garlic: 4,
      pepperId: null,
      hasPeppers: false,
    })
  })

  test('reseals a wrapped record whose scheme is no longer listed', async () => {
    const wrapped = await createRecords({ hasher: cheapHasher(), legacy: [oldScheme] }).wrap(OLD)
    const records = createRecords({ hasher: cheapHasher({ peppers: [KEY_A] }) })
    expect(records.read(wrapped)).toMatchObject({
      error: { code: 'ERR_RIFFLE_UNKNOWN_SCHEME' },
      resealed: { isChanged: true },
    })
    expect(records.reseal(wrapped)).toContain(',k=')
  })

  test('refuses what it cannot do', async () => {
    const hasher = cheapHasher()
    const records = createRecords({ hasher, legacy: [oldScheme] })
    const current = await hasher.hash('right')
    for (const call of [records.wrap, records.reseal, (record) => records.check(record, 'x')]) {
      await expectCode(() => call('junk'), 'UNKNOWN_SCHEME')
      await expectCode(() => call('x'.repeat(4097)), 'MALFORMED_RECORD')
    }
    await expectCode(() => records.wrap(OLD, { garlic: 20 }), 'COST_LIMIT')
    await expect(records.wrap(OLD, { signal: AbortSignal.abort('stop') })).rejects.toBe('stop')
    const slips = [
      () => records.wrap(current),
      () => records.reseal(OLD),
      () => records.wrap(OLD, { cost: 4 }),
      () => records.check(OLD, 'x', { garlic: 4 }),
      () => records.check(OLD, 5),
      () => createRecords({ store: {} }),
      () => createRecords({ legacy: oldScheme }),
      () => createRecords({ hasher: {} }),
      ...[null, { ...oldScheme, id: 'Old' }, { ...oldScheme, id: ['old'] }, { id: 'old', parse() {} }].map(
        (scheme) => () => createRecords({ legacy: [scheme] }),
      ),
    ]
    for (const slip of slips) await expectCode(slip, 'INVALID_ARGUMENT')
  })

  test('with another hash as the target, reads both kinds and wraps nothing', async () => {
    const hash = async (password) => `$other$2$${sha256(password).toString('hex')}`
    const other = {
      hash,
      verify: async (stored, password) => stored.slice(9) === (await hash(password)).slice(9),
      needsRehash: (stored) => stored.startsWith('$other$1'),
      identify(stored) {
        if (stored === '$other$') throw new Error(`Cut: ${stored}`)
        return stored.startsWith('$other$') ? { scheme: 'other', cost: stored[7] } : undefined
      },
    }
    const records = createRecords({ hasher: other, legacy: [oldScheme] })
    const [current, riffle] = [await hash('right'), await cheapHasher().hash('right')]
    const stored = [current, current.replace('$2$', '$1$'), riffle, OLD]
    expect(stored.map((record) => records.read(record).status)).toEqual([
      'current',
      'outdated',
      'legacy',
      'legacy',
    ])
    expect([records.read('$other$').kind, records.wrapSettings()]).toEqual(['unreadable', undefined])
    await expectCode(() => records.wrap(OLD), 'INVALID_ARGUMENT')

    const passwords = createPasswords({ hasher: other, legacy: [oldScheme], maxFailureFloorMs: 0 })
    const saved = []
    for (const record of stored) {
      expect(await passwords.verify(record, 'wrong')).toBe(false)
      expect(
        await passwords.verify(record, 'right', { save: (next, previous) => saved.push([previous, next]) }),
      ).toBe(true)
    }
    expect(saved).toEqual(stored.slice(1).map((record) => [record, current]))
  })
})
