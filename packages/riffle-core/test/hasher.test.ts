import fc from 'fast-check'
import { createHasher, derive, hash, needsRehash, RiffleError, verify } from 'riffle-core'
import { describe, expect, test } from 'vitest'
import {
  cheapHasher,
  expectCode,
  expectNoSecrets,
  KEY_A,
  KEY_B,
  seededBytes,
} from '../../../test/support/helpers.js'
import { formatRecord, parseRecord } from '../build/record/record.js'
import vectors from './fixtures/riffle-1.json'

const [{ stored: RECORD, password: PASSWORD }] = vectors.records
const BCRYPT = '$2b$10$acqir86oW5yjHXbaMFzw8.VqrJg0SlPq35d2ejFmDetmJPRId2qdu'
const atCost = (cost) => RECORD.replace('g=4,l=1', cost)

describe('hash and verify', () => {
  test('the default record is 83 characters at g=13, l=1', async () => {
    const stored = await hash('a password')
    expect(stored).toMatch(/^\$riffle\$g=13,l=1\$[A-Za-z0-9+/]{22}\$[A-Za-z0-9+/]{43}$/)
    expect([await verify(stored, 'a password'), await verify(stored, 'a passworD')]).toEqual([true, false])
    expect(needsRehash(stored)).toBe(false)
  })

  test('each record has a new salt', async () => {
    const hasher = cheapHasher()
    expect(await hasher.hash('same')).not.toBe(await hasher.hash('same'))
  })

  test('text is taken in NFC and bytes as they are', async () => {
    const hasher = cheapHasher()
    const stored = await hasher.hash('cafe\u0301')
    const tries = [
      'caf\u00e9',
      Buffer.from('caf\u00e9'),
      Buffer.from('cafe\u0301'),
      'caf\u00e9 ',
      'caf\u00e9\0',
    ]
    expect(await Promise.all(tries.map((each) => hasher.verify(stored, each)))).toEqual([
      true,
      true,
      false,
      false,
      false,
    ])
  })

  test(`the caller's bytes are copied at once, and left whole`, async () => {
    const hasher = cheapHasher()
    const [wiped, kept] = [Buffer.from('secret'), Buffer.from('secret')]
    const pending = hasher.hash(wiped)
    wiped.fill(0)
    expect(await hasher.verify(await pending, kept)).toBe(true)
    expect(kept.toString()).toBe('secret')
  })

  test('a derived key is not the stored hash', async () => {
    const { salt, hash: storedHash } = parseRecord(RECORD)
    const key = await derive(PASSWORD, salt, { garlic: 4 })
    expect([key.length, storedHash.equals(key)]).toEqual([32, false])
  })

  test.for([
    ['g=12,l=1', {}, true],
    ['g=13,l=1', {}, false],
    ['g=14,l=1', {}, false],
    ['g=13,l=2', {}, false],
    ['g=13,l=1', { depth: 2 }, true],
    ['g=14,l=1', { allowDowngrade: true }, true],
    ['g=13,l=1', { peppers: [KEY_A] }, true],
  ])('needsRehash of %s under %o', ([cost, options, expected]) => {
    expect(createHasher(options).needsRehash(atCost(cost))).toBe(expected)
  })
})

describe('bad input', () => {
  test.for([undefined, null, 7, true, {}, [[1]], new Uint16Array(2), 'half \ud83d'])(
    'the password %o',
    async (password) => {
      await expectCode(hash(password), 'INVALID_ARGUMENT')
      await expectCode(verify(RECORD, password), 'INVALID_ARGUMENT')
      await expectCode(derive(password, seededBytes(1)), 'INVALID_ARGUMENT')
    },
  )

  test('the limit is 4096 bytes, before normalising', async () => {
    for (const long of ['x'.repeat(4097), 'é'.repeat(2049), 'e\u0301'.repeat(1366), new Uint8Array(4097)]) {
      await expectCode(hash(long), 'PASSWORD_TOO_LONG')
    }
    const hasher = cheapHasher()
    const growsInNfc = `${'\u0958'.repeat(1365)}x`
    expect(await hasher.verify(await hasher.hash(growsInNfc), growsInNfc)).toBe(true)
  })

  test.for([RECORD, BCRYPT])('swapped arguments are named, and not repeated', async (stored) => {
    const error = await expectCode(verify(PASSWORD, stored), 'INVALID_ARGUMENT')
    expect(error.message).toContain('verify(stored, password)')
    expectNoSecrets(error, PASSWORD, stored.slice(-20))
  })

  test('a password may look like a record', async () => {
    const hasher = cheapHasher()
    expect(await hasher.verify(await hasher.hash(RECORD), RECORD)).toBe(true)
  })

  test('a bcrypt record points to riffle-migrate', async () => {
    const error = await expectCode(verify(BCRYPT, PASSWORD), 'MALFORMED_RECORD')
    expect(error.message).toContain('riffle-migrate')
    expectNoSecrets(error, PASSWORD, BCRYPT.slice(-20))
  })

  test.for([
    '',
    RECORD.slice(0, 60),
    `${RECORD} `,
    `${RECORD}\n`,
    `${RECORD}=`,
    `${RECORD}$`,
    ` ${RECORD}`,
    `${RECORD.slice(0, -1)}B`,
    ...[
      'g=04,l=1',
      'l=1,g=4',
      'g=3,l=1',
      'g=21,l=1',
      'g=4,l=0',
      'g=4,l=65',
      'v=2,g=4,l=1',
      'g=4,l=1,k=a',
    ].map(atCost),
  ])('malformed record %#', async (stored) => {
    expectNoSecrets(
      await expectCode(verify(stored, PASSWORD), 'MALFORMED_RECORD'),
      PASSWORD,
      RECORD.slice(-30, -5),
    )
    await expectCode(() => needsRehash(stored), 'MALFORMED_RECORD')
  })

  test.for([
    { memoryCost: 1 },
    { garlic: 3 },
    { garlic: '13' },
    { garlic: 13.5 },
    { depth: 65 },
    { threads: 0 },
    { maxQueue: -1 },
    { limits: { work: 1 } },
    { limits: { maxWork: Number.NaN } },
    { kernel: 'native' },
    { peppers: KEY_A },
    { peppers: [new Uint8Array(31)] },
    { peppers: [undefined] },
    { peppers: [KEY_A, null] },
    { peppers: ['a pepper as text, which is not bytes'] },
    null,
  ])('bad options %#', async (options) => {
    expectNoSecrets(await expectCode(() => createHasher(options), 'INVALID_ARGUMENT'), 'a pepper as text')
  })

  test.for([
    () => hash('x', 10),
    () => hash('x', { garlic: 4 }),
    () => hash('x', { signal: true }),
    () => verify(null, 'x'),
    () => derive('x', 'a salt as text'),
    () => derive('x', seededBytes(1), { length: 65 }),
  ])('bad call %#', (call) => expectCode(call, 'INVALID_ARGUMENT'))
})

describe('limits', () => {
  const isAdmitted = (options, cost) =>
    cheapHasher(options)
      .verify(atCost(cost), 'x', { signal: AbortSignal.abort('admitted') })
      .catch((error) => error.code ?? error)

  test.for([
    [{}, 'g=13,l=16', 'admitted'],
    [{}, 'g=13,l=17', 'ERR_RIFFLE_COST_LIMIT'],
    [{}, 'g=16,l=1', 'admitted'],
    [{}, 'g=17,l=1', 'ERR_RIFFLE_COST_LIMIT'],
    [{ garlic: 18 }, 'g=18,l=1', 'admitted'],
    [{ limits: { maxWork: 1 } }, 'g=14,l=1', 'ERR_RIFFLE_COST_LIMIT'],
    [{ limits: { maxMemoryMiB: 12 } }, 'g=14,l=1', 'ERR_RIFFLE_COST_LIMIT'],
    [{ garlic: 14, limits: { maxWork: 1, maxMemoryMiB: 1 } }, 'g=14,l=1', 'admitted'],
  ])('%j and %s: %s', async ([options, cost, outcome]) => {
    expect(await isAdmitted(options, cost)).toBe(outcome)
  })
})

describe('the parser', () => {
  const records = fc.record({
    garlic: fc.integer({ min: 4, max: 20 }),
    depth: fc.integer({ min: 1, max: 64 }),
    pepperId: fc.option(fc.stringMatching(/^[A-Za-z0-9+/]{8}$/), { nil: undefined }),
    inner: fc.option(
      fc.record({
        scheme: fc.stringMatching(/^[a-z][a-z0-9-]{0,31}$/),
        params: fc.dictionary(
          fc.stringMatching(/^[a-z]{1,4}$/),
          fc.oneof(fc.nat(), fc.stringMatching(/^[a-z]{1,6}$/)),
        ),
        salt: fc.uint8Array().map(Buffer.from),
      }),
      { nil: undefined },
    ),
    salt: fc.uint8Array({ minLength: 8, maxLength: 48 }).map(Buffer.from),
    hash: fc.uint8Array({ minLength: 32, maxLength: 32 }).map(Buffer.from),
  })

  test('round-trips', () => {
    fc.assert(
      fc.property(records, (record) => void expect(parseRecord(formatRecord(record))).toEqual(record)),
    )
  })

  test('accepts only the one spelling, and throws nothing but RiffleError', () => {
    const insertions = fc.oneof(fc.string({ unit: 'binary', maxLength: 2 }), fc.constantFrom(...'$=,0A-_ \n'))
    const property = fc.property(records, fc.nat(), fc.nat(3), insertions, (record, at, cut, inserted) => {
      const whole = formatRecord(record)
      const text = whole.slice(0, at % whole.length) + inserted + whole.slice((at % whole.length) + cut)
      let outcome: unknown
      try {
        outcome = formatRecord(parseRecord(text))
      } catch (error) {
        outcome = error.name === 'RiffleError' ? text : error
      }
      expect(outcome).toBe(text)
    })
    fc.assert(property, { numRuns: 3000 })
  })

  test.for([{}, { peppers: [KEY_A] }])('no change of one character verifies (%#)', async (options) => {
    const hasher = cheapHasher({ ...options, limits: { maxWork: 0.1 } })
    const stored = await hasher.hash(PASSWORD)
    const accepted = []
    for (let at = 0; at < stored.length; at++) {
      const characters = [
        '',
        ...fc.sample(fc.string({ minLength: 1, maxLength: 1 }), { numRuns: 8, seed: at }),
      ]
      const neighbour = String.fromCharCode(stored.charCodeAt(at) + 1)
      for (const character of [...characters, neighbour]) {
        for (const rest of [stored.slice(at), stored.slice(at + 1)]) {
          const changed = stored.slice(0, at) + character + rest
          const outcome = await hasher
            .verify(changed, PASSWORD)
            .catch((error) => !(error instanceof RiffleError))
          if (outcome && changed !== stored) accepted.push(changed)
        }
      }
    }
    expect(accepted).toEqual([])
  })
})

describe('peppers', () => {
  test('the first is current, and the others still read', async () => {
    const stored = await cheapHasher({ peppers: [KEY_A] }).hash(PASSWORD)
    const hasher = cheapHasher({ peppers: [KEY_B, KEY_A] })
    expect([await hasher.verify(stored, PASSWORD), await hasher.verify(stored, 'wrong')]).toEqual([
      true,
      false,
    ])
    expect([hasher.needsRehash(stored), hasher.needsRehash(await hasher.hash(PASSWORD))]).toEqual([
      true,
      false,
    ])
  })

  test.for([[[]], [[KEY_B]]])('a missing key is an error, whatever the password (%#)', async ([peppers]) => {
    const stored = await cheapHasher({ peppers: [KEY_A] }).hash(PASSWORD)
    const hasher = cheapHasher({ peppers })
    await expectCode(hasher.verify(stored, PASSWORD), 'UNKNOWN_PEPPER')
    await expectCode(hasher.verify(stored, 'wrong'), 'UNKNOWN_PEPPER')
    await expectCode(() => hasher.rotatePepper(stored), 'UNKNOWN_PEPPER')
  })

  test('one vector rotates into the other without its password', () => {
    const [one, other] = vectors.records.filter(({ pepperHex }) => pepperHex)
    const peppers = [other, one].map(({ pepperHex }) => Buffer.from(pepperHex, 'hex'))
    expect(createHasher({ peppers }).rotatePepper(one.stored)).toBe(other.stored)
  })

  test('a pepper can be added and taken off again', async () => {
    const hasher = cheapHasher({ peppers: [KEY_A] })
    const peppered = hasher.rotatePepper(RECORD)
    expect(await hasher.verify(peppered, PASSWORD)).toBe(true)
    expect(await hasher.verify(peppered.replace(/,k=[^$]+/, ''), PASSWORD)).toBe(false)
    expect(createHasher({ peppers: [null, KEY_A] }).rotatePepper(peppered)).toBe(RECORD)
  })
})
