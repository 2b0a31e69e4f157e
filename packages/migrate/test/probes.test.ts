// What one probe covers. A row that is wrapped under the wrong scheme can never log in again.
import { createHash } from 'node:crypto'
import { builtInScheme, messageDigest } from 'riffle-migrate'
import { expect, test } from 'vitest'
import { OLD_ROWS } from './support/mixed-table.js'
import { BCRYPT, COLUMNS, rowsOf, usersTable } from './support/users-table.js'

const md5 = (text) => createHash('md5').update(text).digest('hex')
const probeOf = (login) => ({ login, password: 'right' })

async function withAndWithoutSalt(unsalted, salted, legacy) {
  const rows = [
    { password_hash: unsalted, salt: null },
    { password_hash: salted, salt: 'grain' },
  ]
  const { migrator, records } = await usersTable('sqlite', rows, { more: 'salt text' })
  return { users: migrator({ columns: { ...COLUMNS, salt: 'salt' }, legacy }), records }
}

test('a probe with no salt does not cover rows that have a salt', async () => {
  const legacy = [messageDigest({ digest: 'md5', hashEncoding: 'hex' })]
  const { users, records } = await withAndWithoutSalt(md5('right'), md5('grainright'), legacy)
  expect(await users.wrap({ probe: probeOf('user1') })).toMatchObject({
    written: 1,
    skipped: [{ code: 'ERR_RIFFLE_PROBE_FAILED', ids: [2] }],
  })
  expect((await records())[1]).toBe(md5('grainright'))
})

test('a probe whose salt is stale covers rows with and without a salt', async () => {
  for (const [record, scheme] of [
    [BCRYPT, builtInScheme('bcrypt')],
    [md5('right'), messageDigest({ digest: 'md5', hashEncoding: 'hex' })],
  ]) {
    const { users } = await withAndWithoutSalt(record, record, [scheme])
    expect(await users.wrap({ probe: probeOf('user2') })).toMatchObject({ written: 2, skipped: [] })
  }
})

test('a probe covers one label and one scheme, also once it is wrapped', async () => {
  const django = OLD_ROWS.django('right', 'salt').password_hash
  const md5Crypt = '$1$saltsalt$qjXMvbEw8oaL.CzflDtaK/'
  const { migrator } = await usersTable('sqlite', rowsOf(`1|${django}`, `2|${django}`, `2|${md5Crypt}`))
  const legacy = [
    builtInScheme('django-pbkdf2', { label: '1|' }),
    builtInScheme('django-pbkdf2', { label: '2|' }),
    builtInScheme('md5-crypt', { label: '2|' }),
  ]
  const wrap = () => migrator({ legacy }).wrap({ probe: probeOf('user2'), onlyProbed: true })
  expect(await wrap()).toMatchObject({ written: 1, skipped: [{ ids: [1, 3] }] })
  expect(await wrap()).toMatchObject({ written: 0, skipped: [{ ids: [1, 3] }] })
})
