import { bcrypt } from 'riffle-migrate'
import { expect, onTestFinished, test, vi } from 'vitest'
import { onEachDatabase } from '../../../test/support/databases.js'
import { expectCode } from '../../../test/support/helpers.js'
import { testSqlTables } from './support/sql-tables.js'
import { bcryptRows, COLUMNS, usersTable } from './support/users-table.js'

onEachDatabase(testSqlTables, ['sqlite'])

test.for([
  { db: {} },
  { table: '' },
  { table: 'users as u' },
  { columns: { id: 'id', login: 'email' } },
  { columns: { ...COLUMNS, hash: 'users.password_hash' } },
  { columns: { ...COLUMNS, hash: 'email' } },
  { legacy: [{ id: 'Not An Id' }] },
  { legacy: [bcrypt({ pepper: 'devise' }), bcrypt()] },
  { hasher: {} },
  { dialect: 'oracle' },
  { store: { findByLogin() {}, swapRecord() {} } },
  { verifyonly: true },
  { columnIgnores: 'case' },
  { columnIgnores: ['spaces'] },
])('createMigrator refuses %j', async (options) => {
  const { migrator } = await usersTable('sqlite', [])
  await expectCode(() => migrator(options), 'INVALID_ARGUMENT')
})

test('a dialect that is named is believed', async () => {
  const { migrator } = await usersTable('sqlite', bcryptRows(1))
  expect((await migrator({ dialect: 'sqlite' }).audit()).total).toBe(1)
  const error = await expectCode(migrator({ dialect: 'mysql' }).audit(), 'STORE_FAILED')
  expect(error.message).toContain('near "show"')
})

test('a RIFFLE_VERIFY_ONLY that the app took for "off" is reported', async () => {
  const { migrator } = await usersTable('sqlite', [])
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
  onTestFinished(() => void [warn.mockRestore(), vi.unstubAllEnvs()])
  const warningsAfter = (value) => {
    vi.stubEnv('RIFFLE_VERIFY_ONLY', value)
    migrator({ verifyOnly: value === 'true' })
    return warn.mock.calls.map(([, { code }]) => code)
  }
  expect(['true', '0', '', '1'].map(warningsAfter)).toEqual([[], [], [], ['RIFFLE_VERIFY_ONLY_IGNORED']])
})
