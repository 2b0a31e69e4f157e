// Built-in schemes with settings, costs that stand in a layout, and digests inside templates.
import { createHash, createHmac, pbkdf2Sync, scryptSync } from 'node:crypto'
import { hashSync } from 'bcrypt'
import { createRecords } from 'riffle-core'
import {
  argon2,
  bcrypt,
  builtInScheme,
  createPasswords,
  defaultSchemes,
  messageDigest,
  pbkdf2,
  scrypt,
} from 'riffle-migrate'
import { assumptionOf } from 'riffle-shared'
import { describe, expect, test } from 'vitest'
import { expectCode, expectNoSecrets } from '../../../test/support/helpers.js'
import vectors from './fixtures/riffle-wrap-3.json'
import { account, sharedHasher } from './support/account.js'
import { CORPUS, oneOfEach, valuesOf } from './support/corpus.js'
import { schemeOf } from './support/source-text.js'
import { BCRYPT, COLUMNS, PLAIN_RECORD, tryLogin, usersTable } from './support/users-table.js'

const recordsWith = (...legacy) => createRecords({ hasher: sharedHasher, legacy })
const hex = (hash, text) => createHash(hash).update(text).digest('hex')
const isAssumed = ({ legacy, setting }) => assumptionOf(legacy, setting) !== undefined
const SALT_COLUMN = { ...COLUMNS, salt: 'salt' }
const salted = () => builtInScheme('bcrypt', { input: '<password><salt>' })

describe('a label', () => {
  test('works before every default format, and leaves its settings as they are', () => {
    const defaults = recordsWith(...defaultSchemes())
    const seen = new Set()
    for (const { record, salt } of oneOfEach(CORPUS).map(valuesOf)) {
      const bare = defaults.read(record, salt)
      if (bare.kind !== 'legacy' || typeof record !== 'string') continue
      const labelled = recordsWith(builtInScheme(bare.scheme, { label: 'v1|' })).read(`v1|${record}`, salt)
      // This fails if a format has a param whose name the settings use too.
      expect(labelled.setting).toEqual({
        ...bare.setting,
        params: { ...bare.setting.params, id: bare.scheme },
      })
      expect([labelled.cost, isAssumed(labelled)]).toEqual([`${bare.scheme},${bare.cost}`, isAssumed(bare)])
      seen.add(bare.scheme)
    }
    expect(seen.size).toBeGreaterThan(45)
  })

  test.for(['phpass-p-spaces', 'drupal7-u-spaces'])(
    'keeps the trimming of %s, and its wrapping',
    async (id) => {
      const { stored, password } = CORPUS.find((each) => each.id === id)
      const scheme = builtInScheme(id.startsWith('drupal') ? 'drupal' : 'phpass', { label: '1|' })
      const ann = account(`1|${stored}`, { legacy: [scheme] })
      expect([await ann.tryPassword(password), await ann.tryPassword(password)]).toEqual([true, true])
      expect(ann.record).toMatch(/^\$riffle-wrap\$/)
    },
  )

  test('leaves bare records to the scheme that read them before', () => {
    const records = recordsWith(builtInScheme('bcrypt', { label: '1|' }), ...defaultSchemes())
    expect([BCRYPT, `1|${BCRYPT}`, `2|${BCRYPT}`].map((record) => records.read(record).scheme)).toEqual([
      'bcrypt',
      'custom-builtin',
      undefined,
    ])
  })
})

describe('an altered password', () => {
  test('with options that change nothing is the built-in scheme itself', () => {
    const options = { label: '', input: '<password>', trim: false, passwordEncoding: 'utf8' }
    expect(builtInScheme('argon2', options).id).toBe('argon2')
  })

  const [long, letters] = ['s'.repeat(128), 'abcdefghijklmnopqrstuvwxyz'.repeat(3)]
  test.for([
    ['<salt><password>', 40, 31, false],
    ['<salt><password>', 40, 32, true],
    ['<salt><password>', 64, 20, true],
    ['<password><salt>', 128, 30, false],
    // Only one byte of the salt counts, so a password that ends in that byte matches without it.
    ['<password><salt>', 128, 71, true],
    ['<salt>sha256-hex(<password>)', 20, 78, false],
    ['<salt>sha256-hex(<password>)', 60, 10, true],
  ])('in bcrypt as %s, with %i bytes of salt and %i of password, is lossy: %s', async (row) => {
    const [input, saltLength, passwordLength, isLossy] = row
    const [salt, password] = [long.slice(0, saltLength), letters.slice(0, passwordLength)]
    const key = input
      .replace('sha256-hex(<password>)', hex('sha256', password))
      .replace('<password>', password)
      .replace('<salt>', salt)
    const ann = account(hashSync(key, 4), { salt, legacy: [builtInScheme('bcrypt', { input })] })
    expect([await ann.tryPassword(`x${password}`), await ann.tryPassword(password)]).toEqual([
      'wrong-password',
      true,
    ])
    expect(ann.record).toMatch(isLossy ? /^\$riffle-wrap\$/ : PLAIN_RECORD)
  })

  test('never lets a typo past the 72nd byte take the place of the password', async () => {
    const pepper = long.slice(0, 60)
    const legacy = [builtInScheme('bcrypt', { input: '<pepper><password>', pepper })]
    const ann = account(hashSync(`${pepper}correct horse battery`, 4), { legacy })
    expect([
      await ann.tryPassword('correct horse typo'),
      await ann.tryPassword('correct horse battery'),
    ]).toEqual([true, true])
  })

  test.for([65, 72, 128])(
    'is unreadable behind %i bytes of pepper, where wrong passwords would match',
    async (length) => {
      const pepper = long.slice(0, length)
      const legacy = [builtInScheme('bcrypt', { input: '<pepper><password>', pepper }), ...defaultSchemes()]
      const table = await usersTable('sqlite', [{ password_hash: hashSync(`${pepper}a password`, 4) }])
      expect(await tryLogin(table.migrator({ legacy }), 'user1', 'a passw, or anything')).toBe('unreadable')
      expectNoSecrets(table.events, pepper)
    },
  )

  test('that is too long for a loop once the pepper is added is wrong, and no error', async () => {
    const { oldRecord } = vectors.find(({ base }) => base === 'sha-crypt')
    const ann = account(oldRecord, { legacy: [builtInScheme('sha-crypt', { pepper: long })] })
    expect(await ann.tryPassword('x'.repeat(1000))).toBe('wrong-password')
  })

  test('in Windows-1252 is also tried in UTF-8, and a look-alike never takes its place', async () => {
    const legacy = [builtInScheme('bcrypt', { prehash: 'md5-hex', passwordEncoding: 'windows-1252' })]
    const holder = (bytes) => account(hashSync(hex('md5', bytes), 4), { legacy })
    expect(await holder(Buffer.from([0x35, 0x80, 0xe9])).tryPassword('5€é')).toBe(true)
    expect(await holder('pass').tryPassword('Űass')).toBe('wrong-password')
    const ann = holder('café')
    expect([await ann.tryPassword('cafÃ©'), await ann.tryPassword('café')]).toEqual([true, true])
  })

  test('with no salt in its row is unreadable, and is not wrapped as plain bcrypt', async () => {
    const rows = [
      { password_hash: hashSync('rightNaCl', 4), salt: null },
      { password_hash: BCRYPT, salt: '' },
    ]
    const table = await usersTable('sqlite', rows, { more: 'salt text' })
    const users = table.migrator({ columns: SALT_COLUMN, legacy: [...defaultSchemes(), salted()] })
    expect(await users.wrap({ probe: { login: 'user2', password: 'right' } })).toMatchObject({ written: 1 })
    expect((await table.records())[0]).toBe(rows[0].password_hash)
    expect([await tryLogin(users, 'user1'), await tryLogin(users, 'user2')]).toEqual(['unreadable', true])
  })

  test('wrapped with a pepper is unreadable without it, and not a wrong password', async () => {
    const { wrapped, password } = vectors.find(({ format }) => format === 'bcrypt-hmac')
    expect(await account(wrapped, { legacy: [salted()] }).tryPassword(password)).toBe('unreadable')
  })

  test.for([
    ['in=PS', 'in=S'],
    ['in=PS', 'in=PSK'],
    ['in=PS', 'in=P'],
    ['in=PS', 'in=Fmd5-hexPS'],
    ['in=PS', 'in=5'],
    ['id=bcrypt', 'id=custom-builtin'],
    ['cost=4', 'cost=31'],
    ['rs=x', 'rs=y'],
  ])('wrapped with %s changed to %s is unreadable', ([from, to]) => {
    const vector = vectors.find(({ format }) => format === 'bcrypt-salt-column')
    const records = recordsWith(schemeOf(vector))
    expect([vector.wrapped, vector.wrapped.replace(from, to)].map((text) => records.read(text).kind)).toEqual(
      ['wrapped', 'unreadable'],
    )
  })
})

describe('a probe', () => {
  const skippedBy = async (users, login) =>
    (await users.wrap({ probe: { login, password: 'right' } })).skipped.flatMap(({ ids }) => ids)

  test('vouches for other salts and costs, but not for another label', async () => {
    const rows = [
      { password_hash: hashSync('rightone', 4), salt: 'one' },
      { password_hash: hashSync('righttwo', 5), salt: 'two' },
      { password_hash: `1|${BCRYPT}`, salt: null },
    ]
    const table = await usersTable('sqlite', rows, { more: 'salt text' })
    const legacy = [builtInScheme('bcrypt', { label: '1|' }), salted()]
    expect(await skippedBy(table.migrator({ columns: SALT_COLUMN, legacy }), 'user1')).toEqual([3])
  })

  test('of a wrapped row fails if the salt now comes from another column', async () => {
    const rows = [{ password_hash: hashSync('rightone', 4), salt: 'one', other: 'two' }]
    const table = await usersTable('sqlite', rows, { more: 'salt text, other text' })
    const reading = (salt) => table.migrator({ columns: { ...COLUMNS, salt }, legacy: [salted()] })
    expect([await skippedBy(reading('salt'), 'user1'), await skippedBy(reading('salt'), 'user1')]).toEqual([
      [],
      [],
    ])
    await expectCode(skippedBy(reading('other'), 'user1'), 'PROBE_FAILED')
  })

  test('at one cost in a layout vouches for all, also once it is wrapped', async () => {
    const row = (count) => ({
      password_hash: `${count}:NaCl:${pbkdf2Sync('right', 'NaCl', count, 20, 'sha1').toString('hex')}`,
    })
    const table = await usersTable('sqlite', [row(10), row(20)])
    const users = table.migrator({
      legacy: [pbkdf2({ layout: '<iterations>:<salt>:<hash>', digest: 'sha1', keyLength: 20 })],
    })
    expect(await skippedBy(users, 'user1')).toEqual([])
    await table.db
      .insertInto('users')
      .values({ id: 3, email: 'user3', ...row(30) })
      .execute()
    expect([await skippedBy(users, 'user1'), await tryLogin(users, 'user3')]).toEqual([[], true])
  })
})

describe('costs in a layout', () => {
  const ruby = (options = {}) =>
    scrypt({
      layout: '<N>$<r>$<p>$<salt>$<hash>',
      keyLength: 32,
      costEncoding: 'hex',
      saltEncoding: 'hex-trimmed',
      ...options,
    })
  const DIGEST = 'ab'.repeat(32)

  test.for([
    ['10$8$1', '1200', '1200', { N: 16, r: 8, p: 1 }],
    ['400$1$1a', '000012', '12', { N: 1024, r: 1, p: 26 }],
  ])('%s are read from the record, with the salt %s', async ([costs, salt, used, options]) => {
    const digest = scryptSync('right', Buffer.from(used, 'hex'), 32, options).toString('hex')
    expect(await account(`${costs}$${salt}$${digest}`, { legacy: [ruby()] }).tryPassword('right')).toBe(true)
  })

  const counted = { layout: '<iterations>:<salt>:<hash>', digest: 'sha256' }
  test.for([
    ['COST_LIMIT', ruby(), '100000$8$1$12$'],
    ['COST_LIMIT', ruby(), '20000$8$ff$12$'],
    ['MALFORMED_RECORD', ruby(), '3e8$8$1$12$'],
    ['MALFORMED_RECORD', ruby(), '0$8$1$12$'],
    ['COST_LIMIT', pbkdf2({ ...counted, keyLength: 32 }), '10000001:s:'],
    ['MALFORMED_RECORD', pbkdf2({ ...counted, keyLength: 32 }), '0:s:'],
    ['COST_LIMIT', messageDigest({ ...counted, input: '<salt><password>', repeat: '<raw>' }), '2000001:s:'],
    [
      'COST_LIMIT',
      argon2({ layout: '<memoryKiB>:<salt>:<hash>', passes: 1, lanes: 1, keyLength: 32 }),
      '262145:saltsalt:',
    ],
  ])('that are too high or illegal give %s (%#)', ([code, scheme, start]) => {
    expect(recordsWith(scheme).read(start + DIGEST).error.code).toBe(`ERR_RIFFLE_${code}`)
  })

  test('may be higher under a raised ceiling', () => {
    const records = recordsWith(ruby({ limits: { maxMemoryMiB: 1024 } }))
    expect(records.read(`100000$8$1$12$${DIGEST}`).cost).toBe('N=1048576,r=8,p=1')
  })
})

test.for([
  ['md5-hex(<password>)-sha1-hex(<salt>)', () => `${hex('md5', 'right')}-${hex('sha1', 'NaCl')}`],
  ['(md5-hex(<salt>, <password>))', () => `(${hex('md5', 'NaCl, right')})`],
  ['hmac-md5-hex(<salt>:,<password>,)', () => createHmac('md5', 'NaCl:').update('right,').digest('hex')],
])('the template %s is filled as it reads', async ([input, expected]) => {
  const ann = account(hex('sha1', expected()), {
    salt: 'NaCl',
    legacy: [messageDigest({ digest: 'sha1', input })],
  })
  expect(await ann.tryPassword('right')).toBe(true)
})

const withInput = (input) => () => builtInScheme('argon2', { input })
const listing =
  (...legacy) =>
  () =>
    createPasswords({ legacy })
const labelled = (options = {}) => builtInScheme('bcrypt', { label: '1|', ...options })
const SHA1 = { digest: 'sha1', keyLength: 20 }

test.for([
  [withInput('<salt>'), 'every password would match'],
  [withInput('hmac-sha256-hex(site-secret, <password>)'), 'as the pepper'],
  [withInput('md5-hexx5ec2e7-hex(<password>)'), 'as the pepper'],
  [withInput('md5-hex(<password>'), 'must be made of'],
  [withInput('hmac-md5-hex(<password>)'), 'must be made of'],
  [withInput('md4-hex(<password>)'), 'must be made of'],
  [withInput('<password><pepper>'), 'needs the option pepper'],
  [() => messageDigest({ digest: 'md5', iterations: 2, repeat: 'md5-hex(<raw>)' }), 'must be made of'],
  [() => builtInScheme('argon2', { pepper: undefined }), 'not empty'],
  [() => builtInScheme('argon2', { saltEncoding: 'hex' }), 'Put <salt> in input'],
  [() => builtInScheme('argon2', { label: 1 }), 'label must be text'],
  [
    () => pbkdf2({ ...SHA1, layout: '<iterations>:<hash>', iterations: 5 }),
    'Leave out the option iterations',
  ],
  [() => pbkdf2({ ...SHA1, layout: '<iterations><salt>:<hash>' }), 'needs a mark'],
  [() => pbkdf2({ ...SHA1, layout: '<N>:<hash>', iterations: 5 }), '<iterations> at most once'],
  [() => pbkdf2({ ...SHA1, iterations: 5, costEncoding: 'hex' }), 'layout has none'],
  [() => scrypt({ keyLength: 32, layout: '<r><p>:<hash>' }), 'needs a mark'],
  [() => scrypt({ keyLength: 32, layout: '<N>:<log2N>:<hash>' }), 'not both'],
  [() => messageDigest({ digest: 'md5', layout: '<iterations>:<hash>' }), 'needs repeat'],
  [listing(salted(), bcrypt()), 'takes one'],
  [listing(bcrypt({ pepper: 'site-secret' }), salted()), 'takes one'],
  [listing(builtInScheme('argon2'), builtInScheme('argon2', { trim: true })), 'takes one'],
  [listing(labelled(), labelled({ pepper: 'site-secret' })), 'takes one'],
])('settings that cannot work are refused, with the cause (%#)', async ([call, cause]) => {
  const error = await expectCode(call, 'INVALID_ARGUMENT')
  expect(error.message).toContain(cause)
  expectNoSecrets(error, 'site-secret')
})

test(`web2py's records are assumed, and Werkzeug's of the same hash are not`, () => {
  const records = recordsWith(...defaultSchemes())
  const salts = ['aa7f00112233c5d6', 'Zq7fK0112233c5d6']
  expect(salts.map((salt) => isAssumed(records.read(`sha512$${salt}$${hex('sha512', '')}`)))).toEqual([
    true,
    false,
  ])
})
