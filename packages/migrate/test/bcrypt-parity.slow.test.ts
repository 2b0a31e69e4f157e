// riffle-migrate/bcrypt beside the two packages that it replaces.
import native from 'bcrypt'
import bcryptjs from 'bcryptjs'
import fc from 'fast-check'
import { createBcrypt } from 'riffle-migrate/bcrypt'
import { expect, test } from 'vitest'
import { cheapHasher, expectCode, range } from '../../../test/support/helpers.js'

const SALT = '$2b$04$abcdefghijklmnopqrstuu'
const RECORD = native.hashSync('secret', SALT)
const labelled = (label, text = SALT) => text.replace('2b', label)
const CALLBACK = Symbol('callback')

/** How a call ends: `ok` with its value, or the way in which it fails. */
function outcomeOf(library, name, args) {
  return new Promise((resolve) => {
    const succeed = (value) => resolve({ way: 'ok', value })
    const callback = (error, value) => (error ? resolve({ way: 'callback', error }) : succeed(value))
    try {
      const result = library[name](...args.map((each) => (each === CALLBACK ? callback : each)))
      if (result instanceof Promise) result.then(succeed, (error) => resolve({ way: 'reject', error }))
      else if (result !== undefined) succeed(result)
    } catch (error) {
      resolve({ way: 'throw', error })
    }
  })
}

const pairs = (firsts, seconds) => firsts.flatMap((first) => seconds.map((second) => [first, second]))
const NO_TEXT = [undefined, null, true, {}, ['secret']]
const PASSWORDS = ['secret', '', RECORD, Buffer.from('secret'), new Uint8Array(2), 1234, ...NO_TEXT]
const BAD_SALTS = [
  '',
  '10',
  'salt',
  '$2b$04$short',
  labelled('2x'),
  SALT.replace('04', '03'),
  SALT.replace('04', '32'),
]
const HASH_CALLS = pairs(PASSWORDS, [4, 1, 4.5, SALT, RECORD, Buffer.from(SALT), ...BAD_SALTS, ...NO_TEXT])
const COMPARE_CALLS = pairs(PASSWORDS, [
  RECORD,
  RECORD.slice(0, 50),
  SALT,
  '',
  'oauth',
  Buffer.from(RECORD),
  4,
  ...NO_TEXT,
])
const SALT_CALLS = pairs([4, 0, 100, Number.NaN, '10', '', ...NO_TEXT], [undefined, null, 'a', 'b', 'z', 16])
/** Riffle accepts a call in which one argument is allowed only by bcrypt, and the other only by bcryptjs. */
const isMixed = (name, [first, second]) =>
  (name === 'hashSync' && Buffer.isBuffer(first) && second === undefined) ||
  (name === 'genSalt' && [null, ''].includes(first) && ['z', 16].includes(second))
const withEndings = (calls) => [
  ...calls,
  ...calls.map((args) => [...args, CALLBACK]),
  [],
  [CALLBACK],
  [calls[0][0], CALLBACK],
  [...calls[0], null],
]

test.for([
  ['genSaltSync', SALT_CALLS],
  ['genSalt', withEndings(SALT_CALLS)],
  ['hashSync', HASH_CALLS],
  ['hash', [...withEndings(HASH_CALLS), ['secret', 4, 'no function']]],
  ['compareSync', COMPARE_CALLS],
  ['compare', [...withEndings(COMPARE_CALLS), ['secret', RECORD, 'no function']]],
  ['getRounds', [RECORD, SALT, labelled('2'), '', 'salt', 4, ...NO_TEXT].map((each) => [each])],
])('%s accepts what either package accepts, and otherwise fails as bcrypt does', async ([name, calls]) => {
  const ours = createBcrypt({ hasher: cheapHasher() })
  for (const args of calls.filter((each) => !isMixed(name, each))) {
    const [mine, ...theirs] = await Promise.all(
      [ours, native, bcryptjs].map((each) => outcomeOf(each, name, args)),
    )
    const expected = theirs.find(({ way }) => way === 'ok') ?? theirs[0]
    expect({ args, way: mine.way }).toEqual({ args, way: expected.way })
    const isRandom = name.startsWith('genSalt') || (name.startsWith('hash') && typeof args[1] !== 'string')
    if (mine.way !== 'ok') expect(mine.error.code).toBe('ERR_RIFFLE_INVALID_ARGUMENT')
    else if (isRandom) expect(mine.value).toMatch(/^\$riffle\$g=4,l=1\$/)
    else expect({ args, value: mine.value }).toEqual({ args, value: expected.value })
  }
})

const ODD_PASSWORDS = [
  ...['', 'a\0b', 'cafe\u0301', 'cut \ud83d', '\udc00😀', `${'x'.repeat(71)}é`, '😀'.repeat(2000)],
  ...[71, 72, 73, 254, 255, 256, 260, 326, 327, 4096, 4097, 5122].map((length) =>
    range(length).join('').slice(0, length),
  ),
]

test('a bcrypt salt of any label gives the record that the packages give, and their records open', async () => {
  const ours = createBcrypt({ hasher: cheapHasher() })
  for (const [password, label] of pairs(
    [...ODD_PASSWORDS, Buffer.from([0xff, 0, 0x80])],
    ['2', '2a', '2b', '2y'],
  )) {
    // bcrypt has no $2y$, which is $2b$ under another name.
    const expected =
      label === '2y'
        ? labelled(label, native.hashSync(password, SALT))
        : native.hashSync(password, labelled(label))
    expect([ours.hashSync(password, labelled(label)), await ours.hash(password, expected)]).toEqual([
      expected,
      expected,
    ])
    const records = [expected]
    if (typeof password === 'string' && label !== '2')
      records.push(bcryptjs.hashSync(password, labelled(label)))
    for (const record of new Set(records)) {
      expect([ours.compareSync(password, record), await ours.compare(password, record)]).toEqual([true, true])
    }
    expect(ours.compareSync(`!${password}`, expected)).toBe(false)
  }
})

test('the shortened key of a long password opens only a $2a$ record', async () => {
  const ours = createBcrypt({ hasher: cheapHasher() })
  const long = `secret\0${'x'.repeat(255)}`
  for (const record of [RECORD, labelled('2a', RECORD)]) {
    const expected = native.compareSync(long, record)
    expect([ours.compareSync(long, record), await ours.compare(long, record)]).toEqual([expected, expected])
    expect(expected).toBe(record !== RECORD)
  }
})

test('every password that bcrypt takes gets a Riffle record, in which the first 4,096 bytes count', async () => {
  const ours = createBcrypt({ hasher: cheapHasher() })
  for (const password of ODD_PASSWORDS) {
    const record = await ours.hash(password, 10)
    expect([ours.compareSync(password, record), await ours.compare(password, record)]).toEqual([true, true])
    expect(ours.hashSync(password, record)).toBe(record)
    expect(ours.compareSync(`${password}!`, record)).toBe(Buffer.byteLength(password) >= 4096)
  }
})

test(`bcryptjs's helpers give what they give there`, async () => {
  const ours = createBcrypt()
  const agree = async (name, ...args) => {
    const [mine, theirs] = await Promise.all([ours, bcryptjs].map((each) => outcomeOf(each, name, args)))
    expect([mine.way, mine.value]).toEqual([theirs.way, theirs.value])
  }
  const length = fc.integer({ min: -1, max: 24 })
  await fc.assert(
    fc.asyncProperty(
      fc.uint8Array(),
      fc.stringMatching(/^[./A-Za-z0-9]*$/),
      length,
      async (bytes, text, count) => {
        await agree('encodeBase64', bytes, count)
        await agree('decodeBase64', text, count)
      },
    ),
    { seed: 1 },
  )
  for (const value of [RECORD, SALT, ...ODD_PASSWORDS, ...NO_TEXT]) {
    await agree('getSalt', value)
    await agree('truncates', value)
  }
  expect(Object.keys(ours)).toEqual(
    expect.arrayContaining([...Object.keys(native), ...Object.keys(bcryptjs)]),
  )
  await expectCode(() => ours.genSalt(4, 'b', 'no function'), 'INVALID_ARGUMENT')
})
