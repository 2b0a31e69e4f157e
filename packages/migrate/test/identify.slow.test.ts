import { createHash, createHmac, pbkdf2Sync, scryptSync } from 'node:crypto'
import { createRecords } from 'riffle-core'
import { defaultSchemes, identify } from 'riffle-migrate'
import { storedValueOf } from 'riffle-shared'
import { expect, test } from 'vitest'
import { expectCode, expectNoSecrets } from '../../../test/support/helpers.js'
import vectors from './fixtures/riffle-wrap-3.json'
import { account, sharedHasher } from './support/account.js'
import { CORPUS, shared, tablesOf, valuesOf } from './support/corpus.js'
import { schemeFrom } from './support/source-text.js'
import { COLUMNS, PLAIN_RECORD, tryLogin, usersTable } from './support/users-table.js'

const TABLES = tablesOf(CORPUS).filter(({ entries }) => !entries[0].params?.signerKey)
/** Their records differ in what no one of them shows: the hash, or which of two schemes reads it. */
const MIXED = /^(magento1|django-unsalted-md5|ldap-crypt|gitea)$/

test.for(TABLES)('$name is found, and the pasted code reads the rest of its table', async ({ entries }) => {
  const [known] = entries
  const { record, salt } = valuesOf(known)
  const matches = await identify(record, known.password, { salt, pepper: known.pepper })
  const [{ scheme, code }] = matches
  if (known.pepper) expectNoSecrets(matches, known.pepper)
  expect(await account(record, { salt, legacy: [scheme] }).tryPassword(known.password)).toBe(true)

  const legacy = [schemeFrom(code, known.pepper)]
  const others = code.startsWith('builtInScheme') || MIXED.test(known.format) ? [known] : entries
  for (const entry of others) {
    const row = valuesOf(entry)
    expect(await account(row.record, { salt: row.salt, legacy }).tryPassword(entry.password), entry.id).toBe(
      true,
    )
  }
})

const OWN_ACCOUNTS = vectors.map(({ format, oldRecord, oldSalt, password, options, wrapped }) => ({
  id: format,
  record: oldRecord,
  salt: oldSalt,
  password,
  pepper: options.pepper,
  expected: { layout: options.layout, wrapped },
}))
const PUBLISHED_ACCOUNTS = shared('published-3.jsonl').filter(({ required }) => required !== false)

test.for([...OWN_ACCOUNTS, ...PUBLISHED_ACCOUNTS])(
  '$id is identified, and with the pasted code it upgrades, wraps and opens again',
  async ({ record, salt, password, pepper, expected }) => {
    const [match] = await identify(record, password, { salt, pepper })
    expect(match).toMatchObject({
      imports: [match.code.split('(')[0]],
      environment: pepper ? ['LEGACY_PEPPER'] : [],
      needsSaltColumn: salt !== undefined,
    })
    if (expected) {
      const records = createRecords({ hasher: sharedHasher, legacy: [match.scheme] })
      expect(records.read(record, salt).setting.params).toEqual(records.read(expected.wrapped).setting.params)
      expect(/layout: '(.*?)'/.exec(match.code)?.[1]).toBe(expected.layout)
    }
    const row = { password_hash: record, salt: salt ?? null }
    const table = await usersTable('sqlite', [row, row], { more: 'salt text' })
    const columns = { ...COLUMNS, salt: 'salt' }
    const users = table.migrator({ columns, legacy: [schemeFrom(match.code, pepper), ...defaultSchemes()] })

    expect(await tryLogin(users, 'user1', password)).toBe(true)
    // A password that matched in another Unicode form is lossy, and so is no probe.
    const isLossy = match.code.includes('normalize')
    const report = await users.wrap(isLossy ? {} : { probe: { login: 'user2', password } })
    expect(report).toMatchObject({ written: 1, skipped: [], failed: [] })
    const [upgraded, wrapped] = await table.records()
    expect(upgraded).toMatch(isLossy ? /^\$riffle-wrap\$/ : PLAIN_RECORD)
    expect(wrapped).toMatch(/^\$riffle-wrap\$/)
    expect(wrapped.length + 'g=20,l=64,k=12345678'.length - 'g=4,l=1'.length).toBeLessThanOrEqual(255)
    if (pepper) {
      const spellings = ['utf8', 'hex', 'base64'].map((form) =>
        Buffer.from(pepper).toString(form).replace(/=+$/, ''),
      )
      expectNoSecrets([match.code, wrapped, report], ...spellings)
    }

    const later = pepper ? users : table.migrator({ legacy: [] })
    const outcomes = [
      await tryLogin(later, 'user2', `x${password}`),
      await tryLogin(later, 'user2', password),
    ]
    expect(outcomes).toEqual(['wrong-password', true])
  },
)

test('the search for a digest with no salt is short, and asks for the salt', async () => {
  const error = await expectCode(identify('ab'.repeat(32), 'right'), 'NOT_IDENTIFIED')
  expect(error.reason).toBe('needs-salt')
  expect(error.message).toMatch(/^The record seems to need a salt/)
  expect(error.message).not.toContain('Check the password')
})

test.for([
  ['a long bare key', 'ab'.repeat(512), undefined, true],
  ['a digest after the name of its function', `pbkdf2_sha256:${'ab'.repeat(32)}`, undefined, true],
  ['a digest after a label', `v1:${'ab'.repeat(32)}`, undefined, true],
  ['a digest before a short salt', `${'ab'.repeat(32)}:v1`, undefined, false],
  ['a salt joined to a digest', 'ab'.repeat(48), undefined, false],
  ['a digest whose salt is given as empty', 'ab'.repeat(64), '', false],
])('%s gets a short search only if it lacks a salt', async ([, record, salt, lacksSalt]) => {
  const { planFor } = await import('../build/identify/plan.js')
  const subject = { record: storedValueOf(record), salt: storedValueOf(salt), password: Buffer.from('right') }
  const plan = planFor(subject, { standards: [] })
  const workMs = plan.attempts.reduce((sum, { work }) => sum + work, 0)
  expect([plan.lacksSalt, workMs <= 2000]).toEqual([lacksSalt, lacksSalt])
})

test('a search that had only guesses at the layout does not blame the password', async () => {
  const { search } = await import('../build/identify/search.js')
  const packed = Buffer.alloc(36, 'xyz').toString('base64')
  const subject = { record: storedValueOf(packed), salt: storedValueOf(''), password: Buffer.from('right') }
  const { reason, message } = await expectCode(search(subject, { timeLimitMs: 1000 }), 'NOT_IDENTIFIED')
  expect([reason, message]).toEqual(['unknown-layout', expect.stringContaining('may well be right')])
  expect(message).not.toContain('Check the password')
})

const SALT = '8f14e45fceea167a'
const hex = (hash, text) => createHash(hash).update(text).digest('hex')
const derived = (password, salt, count, length, hash) => pbkdf2Sync(password, salt, count, length, hash)

test.for([
  ['iterations: 77777', `${SALT}|${derived('pässword ', SALT, 77_777, 24, 'sha1').toString('base64url')}`],
  [
    `layout: 'pbkdf2$<iterations>$<salt>$<hash>'`,
    `pbkdf2$4321$${SALT}$${derived('pässword ', SALT, 4321, 64, 'sha512').toString('hex')}`,
  ],
  [
    `layout: '{pbkdf2}<salt><hash>'`,
    `{pbkdf2}${SALT}${derived('pässword ', Buffer.from(SALT, 'hex'), 999, 32, 'sha1').toString('hex')}`,
  ],
  ['trim: true', `${SALT}:${scryptSync('pässword', SALT, 32).toString('hex')}`],
  [`prehash: 'md5-hex'`, `${hex('md5', hex('md5', 'pässword ') + SALT)}:${SALT}`],
  [`input: '<salt>-<password>'`, `${SALT};${hex('sha256', `${SALT}-pässword `).toUpperCase()}`],
  [`key: '<password>'`, `${SALT}.${createHmac('sha384', 'pässword ').update(SALT).digest('base64')}`],
])('a home-made format that is in no corpus is found, with %s', async ([setting, record]) => {
  const [{ code }] = await identify(record, 'pässword ')
  expect(code).toContain(setting)
  expect(await account(record, { legacy: [schemeFrom(code)] }).tryPassword('pässword ')).toBe(true)
})

test('a password that was both trimmed and normalised is found', async () => {
  const [{ code }] = await identify(`${SALT}:${hex('sha256', `${SALT}Ünï fi🌲`)}`, ' Ünï ﬁ🌲 ')
  expect(code).toContain(`normalize: 'NFKC', trim: true`)
})

test('a raw digest is found beside a salt that the old code decoded', async () => {
  const record = derived('right', Buffer.from(SALT, 'hex'), 1000, 32, 'sha256')
  const [{ code }] = await identify(record, 'right', { salt: SALT })
  expect(await account(record, { salt: SALT, legacy: [schemeFrom(code)] }).tryPassword('right')).toBe(true)
})

test('a search that runs out of time says what it tried', async () => {
  const { search } = await import('../build/identify/search.js')
  const subject = { record: storedValueOf(`${SALT}:${'ab'.repeat(64)}`), password: Buffer.from('right') }
  const { message } = await expectCode(search(subject, { timeLimitMs: 2000 }), 'NOT_IDENTIFIED')
  expect(message).toMatch(/^No scheme was found in 2 s\. Tried: the default schemes.*A pepper may be missing/)
})
