import { createHash } from 'node:crypto'
import { createRecords } from 'riffle-core'
import { bcrypt, defaultSchemes, hexDigest, pbkdf2Columns } from 'riffle-migrate'
import { expect, test } from 'vitest'
import { CORPUS, valuesOf } from './support/corpus.js'
import { BCRYPT, rowsOf, tryLogin, usersTable } from './support/users-table.js'

const sha256 = (text) => createHash('sha256').update(text).digest()
const plain = {
  id: 'plain',
  parse: ({ text }) => ({ params: {}, salt: new Uint8Array(), digest: sha256(text) }),
  digest: sha256,
}

test.for([
  ['last', [...defaultSchemes(), plain]],
  ['first', [plain, ...defaultSchemes()]],
  ['first, and saying so', [{ ...plain, fallback: true }, ...defaultSchemes()]],
])(
  'with plain passwords as the fallback, listed %s, only real passwords log in or are wrapped',
  async ([, legacy]) => {
    const values = [
      '!',
      BCRYPT.replace('$04$', '$31$'),
      BCRYPT.slice(0, 40),
      '!secret1',
      'abcdefghijklA',
      BCRYPT,
    ]
    const { migrator, records } = await usersTable('sqlite', rowsOf(...values))
    const logIns = (users) =>
      Promise.all(values.map((value, index) => tryLogin(users, `user${index + 1}`, value)))
    const expected = ['no-password', 'unreadable', 'unreadable', true, true, 'wrong-password']
    expect(await logIns(migrator({ legacy, verifyOnly: true }))).toEqual(expected)
    expect(await migrator({ legacy }).wrap()).toMatchObject({ written: 3 })
    expect((await records()).slice(0, 3)).toEqual(values.slice(0, 3))
    expect(await logIns(migrator({ legacy }))).toEqual(expected)
  },
)

test('a fallback with no other scheme sees no real record that starts with a label', () => {
  const records = createRecords({ legacy: [plain] })
  const labelled = CORPUS.map((entry) => valuesOf(entry).record).filter((record) =>
    /^([${:*]|[a-z]+[_a-z\d]{0,12}\$|(pbkdf2|scrypt):)/.test(record),
  )
  expect(labelled.length).toBeGreaterThan(300)
  expect(labelled.filter((record) => records.read(record).scheme === 'plain')).toEqual([])
})

test('every password of the real records reaches a fallback behind the default schemes', () => {
  const records = createRecords({ legacy: [...defaultSchemes(), plain] })
  const passwords = [...new Set(CORPUS.map(({ password }) => password))].filter((password) =>
    password?.trim(),
  )
  expect(passwords.length).toBeGreaterThan(10)
  expect(passwords.filter((password) => records.read(password).scheme !== 'plain')).toEqual([])
})

test.for([
  ['hexDigest', hexDigest({ digest: 'sha256', salt: 'before' }), undefined],
  [
    'pbkdf2Columns',
    pbkdf2Columns({ digest: 'sha256', iterations: 1, keyLength: 32, hashEncoding: 'hex' }),
    undefined,
  ],
  [
    'pbkdf2Columns',
    pbkdf2Columns({ digest: 'sha256', iterations: 1, keyLength: 64, hashEncoding: 'hex' }),
    'salt',
  ],
])(
  'a record that %s cannot read is no plain password, and a plain password beside it is (%#)',
  ([, scheme, salt]) => {
    const records = createRecords({ legacy: [scheme, ...defaultSchemes(), plain] })
    const digest = sha256('secret').toString('hex')
    expect([digest, `!${digest}`].map((record) => records.read(record, salt).kind)).toEqual([
      'unreadable',
      'none',
    ])
    expect(records.read('abcdefghijklA', salt).scheme).toBe('plain')
  },
)

test('a listed scheme whose parse the app has replaced is asked about any record', () => {
  const scheme = bcrypt()
  const { parse } = scheme
  scheme.parse = ({ text }) => parse({ text: text.replace('v1:', '') })
  expect(createRecords({ legacy: [scheme] }).read(`v1:${BCRYPT}`).kind).toBe('legacy')
})
