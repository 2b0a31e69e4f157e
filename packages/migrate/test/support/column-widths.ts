import { sql } from 'kysely'
import { expect, test } from 'vitest'
import { run } from '../../../../test/support/databases.js'
import { expectCode } from '../../../../test/support/helpers.js'
import { bcryptRows, tryLogin, usersTable } from './users-table.js'

/** A declaration, its true width, and the type that it must have after the fix. */
const MYSQL_COLUMNS = [
  [
    `varchar(60) character set latin1 collate latin1_bin not null default 'it''s' comment 'a, (b)'`,
    60,
    'varchar(255)',
  ],
  [`varchar(60) default (concat('a', 'b'))`, 60, 'varchar(255)'],
  [`char(60) check (password_hash <> '')`, 60, 'char(255)'],
  ['binary(60) not null', 60, 'varbinary(255)'],
  ['tinytext character set utf32', 63, 'text'],
]

export function testColumnWidths(kind) {
  /** Runs the audit's fix, after which the row must wrap and open. */
  async function widen({ db, users }, width) {
    const { column } = await users.audit()
    expect(column.width).toBe(width)
    expect((await expectCode(users.wrap(), 'COLUMN_TOO_NARROW')).message).toContain(column.fix)
    await run(db, column.fix)
    expect((await users.audit()).column.fix).toBe(null)
    expect(await users.wrap()).toMatchObject({ written: 1 })
    expect(await tryLogin(users, 'user1')).toBe(true)
  }

  if (kind === 'sqlite') {
    test('only a CHECK limits the width', async () => {
      const free = await usersTable(kind, bcryptRows(1), { hash: 'varchar(60)' })
      expect((await free.users.audit()).column).toMatchObject({ width: null, fix: null })
      const { users } = await usersTable(kind, bcryptRows(1), {
        hash: 'text check (password_hash is null or (length(password_hash) < 61))',
      })
      expect((await users.audit()).column).toMatchObject({
        width: 60,
        fix: expect.stringContaining('<= 255'),
      })
    })
    return
  }

  test.for([
    { hash: 'text check (char_length(password_hash) <= 60)' },
    { hash: 'text check (60 >= char_length(password_hash))' },
    { hash: 'varchar(70)', more: 'constraint short check (length(password_hash) between 1 and 60)' },
  ])('a CHECK on the length is a width: %j', async (types) => {
    const table = await usersTable(kind, bcryptRows(1), types)
    await widen(table, 60)
    expect((await table.users.audit()).column.width).toBe(255)
  })

  test('a narrow view gets advice, since no ALTER TABLE would run', async () => {
    const { db, migrator } = await usersTable(kind, bcryptRows(1), { hash: 'varchar(60)' })
    await run(db, 'create view accounts as select * from users')
    const { column } = await migrator({ table: 'accounts' }).audit()
    expect(column).toMatchObject({ width: 60, fix: expect.stringMatching(/^-- .* is a view/) })
  })

  if (kind === 'mysql') {
    // MySQL shows a string in a CHECK with its character set, as in _utf8mb4''. An ALTER TABLE can change that label.
    const definition = async (db) =>
      Object.values((await run(db, 'show create table users')).rows[0])[1].replace(/_utf8mb[34]'/g, `'`)

    test.for(MYSQL_COLUMNS)('of %s only the width changes', async ([hash, width, wider]) => {
      const table = await usersTable(kind, bcryptRows(1), { hash })
      const before = await definition(table.db)
      await widen(table, width)
      expect(await definition(table.db)).toBe(before.replace(/(?<=`password_hash` )\w+(\(\d+\))?/, wider))
    })

    test.for(['json', `enum('text', 'blob')`, 'integer'])('%s holds no record', async (hash) => {
      const { db, users } = await usersTable(kind, [{ password_hash: null }], { hash })
      const { column } = await users.audit()
      expect(column.width).toBe(0)
      await run(db, column.fix)
      await users.setPassword(1, 'right')
      expect(await tryLogin(users, 'user1')).toBe(true)
    })
    return
  }

  async function definition(db) {
    const { rows } = await sql`
      select data_type, character_maximum_length, collation_name, is_nullable, column_default
      from information_schema.columns where table_name = 'users' and column_name = 'password_hash'`.execute(
      db,
    )
    return Object.values(rows[0])
  }
  const WIDENED = ['character varying', 255, 'C', 'NO', expect.stringMatching(/^'none'/)]

  test.for(['varchar(60)', 'char(60)'])('of %s only the width changes', async (type) => {
    const table = await usersTable(kind, bcryptRows(1), {
      hash: `${type} collate "C" not null default 'none'`,
    })
    await widen(table, 60)
    expect(await definition(table.db)).toEqual(WIDENED)
  })

  test.for(['varchar(60) collate "C"', 'varchar(255) collate "C" check (length(value) = 60)'])(
    'a domain over a domain over %s is seen through, and its rules stay',
    async (base) => {
      const table = await usersTable(kind, bcryptRows(1))
      await run(table.db, `create domain short as ${base} not null`)
      await run(table.db, `create domain secret as short default 'none' check (value <> 'VALUE')`)
      await run(table.db, 'alter table users alter column password_hash type secret')
      await widen(table, 60)
      expect(await definition(table.db)).toEqual(WIDENED)
      await expect(run(table.db, `update users set password_hash = 'VALUE'`)).rejects.toThrow('check')
    },
  )

  test('name holds 63 characters, and would cut the rest in silence', async () => {
    await widen(await usersTable(kind, bcryptRows(1), { hash: 'name' }), 63)
  })

  test.for(['jsonb', 'uuid', 'varchar(60)[]'])('%s holds no record', async (hash) => {
    const { users } = await usersTable(kind, [], { hash })
    expect((await users.audit()).column).toMatchObject({
      width: 0,
      fix: expect.stringContaining('TYPE text'),
    })
  })
}
