// Users' tables hold these records. If one fails, the code is wrong: never make the fixture again.
import { createRecords } from 'riffle-core'
import { bcrypt, createPasswords, defaultSchemes } from 'riffle-migrate'
import { storedValueOf } from 'riffle-shared'
import { expect, test } from 'vitest'
import { cheapHasher } from '../../../test/support/helpers.js'
import { referenceScramble } from '../../riffle-core/test/support/reference.js'
import vectors from './fixtures/riffle-wrap-1.json'
import secondVectors from './fixtures/riffle-wrap-2.json'
import thirdVectors from './fixtures/riffle-wrap-3.json'
import { sharedHasher } from './support/account.js'
import { schemeOf } from './support/source-text.js'
import { tryLogin, usersTable } from './support/users-table.js'

const laterVectors = [...secondVectors, ...thirdVectors]

test.for(vectors)(
  'a wrapped $format record opens',
  async ({ wrapped, password, legacyPepper, pepperHex }) => {
    const { migrator } = await usersTable('sqlite', [{ password_hash: wrapped }])
    const users = migrator({
      hasher: pepperHex ? cheapHasher({ peppers: [Buffer.from(pepperHex, 'hex')] }) : sharedHasher,
      legacy: legacyPepper ? [bcrypt({ pepper: legacyPepper })] : undefined,
    })
    expect([
      await tryLogin(users, 'user1', `x${password}`),
      await tryLogin(users, 'user1', password),
    ]).toEqual(['wrong-password', true])
  },
)

test.for(laterVectors)(
  'a wrapped $format record opens, with no scheme listed unless it has a secret',
  async (vector) => {
    const { wrapped, password, options } = vector
    const legacy = options?.pepper || options?.signerKey ? [schemeOf(vector)] : []
    const passwords = createPasswords({ hasher: sharedHasher, legacy, maxFailureFloorMs: 0 })
    const outcomes = [
      await passwords.verify(wrapped, `x${password}`),
      await passwords.verify(wrapped, password),
    ]
    expect(outcomes).toEqual([false, true])
  },
)

test.for(laterVectors)('$format is still wrapped in the same form', (vector) => {
  const { wrapped, oldRecord, oldSalt, scheme, digestHex } = vector
  const records = createRecords({
    hasher: sharedHasher,
    legacy: scheme ? [schemeOf(vector)] : defaultSchemes(),
  })
  const [old, { legacy, setting }] = [records.read(oldRecord, oldSalt), records.read(wrapped)]
  const { digest } = old.legacy.parse(storedValueOf(oldRecord), storedValueOf(oldSalt))
  const hex = (bytes) => Buffer.from(bytes).toString('hex')
  expect([old.scheme, old.setting.params, hex(old.setting.salt), hex(digest)]).toEqual([
    legacy.id,
    setting.params,
    hex(setting.salt),
    digestHex,
  ])
})

test.for([...vectors, ...laterVectors].filter(({ pepperHex }) => !pepperHex))(
  'the plain evaluator agrees on $format',
  ({ wrapped, digestHex }) => {
    const [salt, hash] = wrapped
      .split('$')
      .slice(-2)
      .map((field) => Buffer.from(field, 'base64'))
    const input = {
      purpose: 2,
      garlic: 4,
      depth: 1,
      length: 32,
      salt,
      password: Buffer.from(digestHex, 'hex'),
    }
    expect(referenceScramble(input).tag).toEqual(hash)
  },
)

test('every built-in scheme has a vector', () => {
  const general = ['pbkdf2', 'scrypt', 'argon2', 'digest', 'hmac', 'builtin', 'bcrypt'].map(
    (name) => `custom-${name}`,
  )
  const ids = [
    ...defaultSchemes().map(({ id }) => id),
    ...['bcrypt-pepper', 'pbkdf2-columns', 'hex-digest', 'firebase-scrypt'],
    ...general,
    ...general.slice(0, -1).map((id) => `${id}-pepper`),
  ]
  expect(new Set([...vectors, ...laterVectors].map(({ wrapped }) => wrapped.split('$')[3]))).toEqual(
    new Set(ids),
  )
})
