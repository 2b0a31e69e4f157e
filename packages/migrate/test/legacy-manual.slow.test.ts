// The table from product to settings and the Firebase recipe, run as the manual prints them.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { connect, emptyDatabase, onEachDatabase } from '../../../test/support/databases.js'
import { expectNoSecrets } from '../../../test/support/helpers.js'
import { importSnippet, readPage } from '../../../test/support/manual.js'
import { scratchFolder } from '../../../test/support/processes.js'
import vectors from './fixtures/riffle-wrap-3.json'
import { account } from './support/account.js'
import { CORPUS, readLines, SHARED, valuesOf } from './support/corpus.js'
import { schemeFrom } from './support/source-text.js'

/** The id of a record of each product, and any change that the record's own cost asks for. */
const RECORDS = {
  'ASP.NET Membership': ['aspnet-membership-sha1-cjk-emoji'],
  Authlogic: ['authlogic-sha512-ascii'],
  CouchDB: ['pbkdf2-count-last'],
  'Devise, bcrypt with a pepper': ['devise-ascii'],
  'Devise, `:sha512`': ['devise-sha512-ascii'],
  'Devise, `:sha512` with a pepper': ['devise-sha512-spaces'],
  Discourse: ['published-discourse-pbkdf2-1', '64_000', '100'],
  'Flask-Security': ['bcrypt-hmac'],
  'Gitea, `argon2$2$65536$8$50`': ['published-gitea-2', `saltEncoding: 'hex'`, 'saltLength: 10'],
  'Gitea, `pbkdf2$10000$50`': ['published-gitea-4'],
  'Gitea, `scrypt$65536$16$2$50`': ['published-gitea-1', `saltEncoding: 'hex'`, 'saltLength: 10'],
  'Joomla, MD5': ['joomla-md5-nfd'],
  'Magento 1': ['magento1-spaces'],
  'MD5 with no salt': ['django-unsalted-md5-ascii'],
  'MEAN.io': ['mean-hmac-sha1-node4-cjk-emoji'],
  'MEAN.JS': ['meanjs-pbkdf2-node4-nfc'],
  Meteor: ['meteor-bcrypt-cjk-emoji'],
  'Node tutorials, scrypt': ['node-scrypt-salt-colon-hash-nfd'],
  'Node tutorials, PBKDF2': ['node-pbkdf2-salt-colon-hash-nfd'],
  NodeBB: ['nodebb-bcrypt-nfd'],
  'passport-local-mongoose': ['plm-sha256-ascii'],
  "Passport's todos tutorial": ['passport-todos-ascii'],
  'pbkdf2-password': ['pbkdf2-password-ascii'],
  'phpBB, converted from version 2': ['phpbb-converted'],
  "Ruby's scrypt": ['scrypt-hex-costs-zero-salt'],
  Sorcery: ['bcrypt-salt-column'],
  Symfony: ['symfony-message-digest-ascii'],
}
const ENTRIES = [
  ...CORPUS,
  ...vectors.map(({ format, oldRecord, oldSalt, password, options }) => ({
    id: format,
    ...(oldSalt ? { columns: { hash: oldRecord, salt: oldSalt } } : { stored: oldRecord }),
    password,
    wrong: `x${password}`,
    pepper: options.pepper,
  })),
]
const ROWS = Array.from(
  readPage('docs/legacy-formats.md').matchAll(/^\| (.+?) \| (Yes )?\| `(\w+\(.*\))` \|$/gm),
  ([, product, hasSalt, code]) => ({ product, hasSalt: Boolean(hasSalt), code }),
)

test('every product in the table has a record here', () => {
  expect(ROWS.map(({ product }) => product).sort()).toEqual(Object.keys(RECORDS).sort())
})

test.for(ROWS.filter(({ product }) => SHARED || !RECORDS[product]?.[0].startsWith('published')))(
  'the settings for $product read its record',
  async ({ product, hasSalt, code }) => {
    const [id, from = '', to = ''] = RECORDS[product]
    const entry = ENTRIES.find((each) => each.id === id)
    const { record, salt } = valuesOf(entry)
    const ann = account(record, { salt, legacy: [schemeFrom(code.replace(from, to), entry.pepper)] })
    expect([hasSalt, await ann.tryPassword(entry.wrong), await ann.tryPassword(entry.password)]).toEqual([
      salt !== undefined,
      'wrong-password',
      true,
    ])
  },
)

/** An export in Firebase's form, from the corpus. An editor has saved it with a byte-order mark. */
function ownExport() {
  const { columns, params, password } = CORPUS.find(({ id }) => id === 'firebase-scrypt-ascii')
  const users = [
    { localId: 'a', email: 'Ann@example.com', passwordHash: columns.hash, salt: columns.salt },
    {
      localId: 'b',
      email: 'off@example.com',
      passwordHash: columns.hash,
      salt: columns.salt,
      disabled: true,
    },
    { localId: 'c', phoneNumber: '+15555550100' },
    { localId: 'd', phoneNumber: '+15555550101' },
  ]
  const path = join(scratchFolder(), 'firebase-users.json')
  writeFileSync(path, `\uFEFF${JSON.stringify({ users })}`)
  const logins = [
    { login: 'ann@example.com', password },
    { login: 'off@example.com', password, isDisabled: true },
  ]
  return { path, signerKey: params.signerKey, logins }
}

function sharedExport() {
  const inFolder = (name) => join(SHARED, 'firebase', name)
  const [signerKey] = /(?<=base64_signer_key: )[^,]+/.exec(
    readFileSync(inFolder('firebase-hash-config.txt'), 'utf8'),
  )
  return { path: inFolder('firebase-users.json'), signerKey, logins: readLines(inFolder('passwords.jsonl')) }
}

const utf16 = (text) => Buffer.from(text, 'utf16le')
const EXPORT_TEXT = JSON.stringify({
  users: [{ localId: 'a', email: 'zoë@example.com', displayName: 'Zoë' }],
})

async function importBytes(bytes) {
  const db = connect(await emptyDatabase('sqlite'))
  const path = join(scratchFolder(), 'firebase-users.json')
  writeFileSync(path, bytes)
  await (await importSnippet('docs/firebase.md', '3. Import the users', { db })).importUsers(path)
  return db.selectFrom('accounts').select('email').execute()
}

test.for([
  ['UTF-8', Buffer.from(EXPORT_TEXT)],
  ['UTF-16LE with a mark', utf16(`\uFEFF${EXPORT_TEXT}`)],
  ['UTF-16BE with a mark', utf16(`\uFEFF${EXPORT_TEXT}`).swap16()],
  ['Latin-1, with accents only in a name', Buffer.from(EXPORT_TEXT.replace('ë', '\\u00eb'), 'latin1')],
  ['UTF-16LE', utf16(EXPORT_TEXT)],
  ['UTF-16BE', utf16(EXPORT_TEXT).swap16()],
])('the Firebase recipe reads an export saved as %s', async ([, bytes]) => {
  expect(await importBytes(bytes)).toEqual([{ email: 'zoë@example.com' }])
})

test('the Firebase recipe refuses an export in a code page, where it would garble a login', async () => {
  await expect(importBytes(Buffer.from(EXPORT_TEXT, 'latin1'))).rejects.toThrow('Save the export as UTF-8')
})

onEachDatabase((kind) => {
  test.for(SHARED ? [ownExport, sharedExport] : [ownExport])(
    'the Firebase recipe takes an export to working logins (%#)',
    async (load) => {
      const { path, signerKey, logins } = load()
      const db = connect(await emptyDatabase(kind))
      vi.stubEnv('FIREBASE_SIGNER_KEY', signerKey)
      await (await importSnippet('docs/firebase.md', '3. Import the users', { db })).importUsers(path)
      const { accounts, signIn } = await importSnippet('docs/firebase.md', '4. Log in', { db })

      const [first, ...rest] = logins
      expect(await signIn(first.login, `${first.password}x`)).toBeUndefined()
      expect(await signIn(first.login.toUpperCase(), first.password)).toBeTypeOf('string')
      const report = await accounts.wrap({
        garlic: 4,
        probe: { login: rest[0].login, password: rest[0].password },
      })
      expect(report).toMatchObject({ written: rest.filter(({ password }) => password).length, skipped: [] })
      expectNoSecrets(
        [report, await accounts.audit(), await db.selectFrom('accounts').selectAll().execute()],
        signerKey.slice(0, 16),
      )
      for (const { login, password, isDisabled } of logins) {
        expect(Boolean(await signIn(login, password ?? 'anything')), login).toBe(
          password !== null && !isDisabled,
        )
      }
    },
  )
})
