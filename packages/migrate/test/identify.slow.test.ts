import { createHash, createHmac, pbkdf2Sync, scryptSync } from 'node:crypto'
import { identify } from 'riffle-migrate'
import { expect, test } from 'vitest'
import { expectCode, expectNoSecrets } from '../../../test/support/helpers.js'
import { account } from './support/account.js'
import { CORPUS, tablesOf, valuesOf } from './support/corpus.js'
import { schemeFrom } from './support/source-text.js'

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
  const { storedValueOf } = await import('riffle-shared')
  const subject = { record: storedValueOf(`${SALT}:${'ab'.repeat(64)}`), password: Buffer.from('right') }
  const { message } = await expectCode(search(subject, { timeLimitMs: 2000 }), 'NOT_IDENTIFIED')
  expect(message).toMatch(/^No scheme was found in 2 s\. Tried: the default schemes.*A pepper may be missing/)
})
