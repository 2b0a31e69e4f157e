import type { Expression, ExpressionBuilder, Kysely, SqlBool } from 'kysely'
import { createHasher, type LoginEvent, type RiffleHasher } from 'riffle-core'
import { createMigrator, defaultSchemes, type Migrator, pbkdf2Columns } from 'riffle-migrate'
import { normalizeEmail, type User } from './accounts.js'
import { log } from './log.js'
import type { Schema } from './schema.js'

export type Users = Migrator<User, string>

/** How this app's imaginary predecessor filled the hash and salt columns. */
export const OLD_PBKDF2 = { digest: 'sha256', iterations: 310_000, keyLength: 32 } as const

/** The app and the riffle-migrate command share it, so a cost or a pepper set here holds for both. */
export const hasher: RiffleHasher = createHasher()

/** With `where`, logins and table jobs see only the rows that it selects. */
export function createUsers(
  db: Kysely<Schema>,
  where?: (eb: ExpressionBuilder<Schema, 'users'>) => Expression<SqlBool>,
): Users {
  const onEvent = async (event: LoginEvent<string>): Promise<void> => {
    const { type, id, scheme, durationMs } = event
    if ('error' in event) log.warn({ id, scheme, err: event.error }, type)
    else log.info({ id, scheme, durationMs: Math.round(durationMs) }, type)
    if (type === 'upgraded')
      await db.updateTable('users').set({ previous_scheme: scheme }).where('id', '=', id).execute()
  }
  return createMigrator({
    db,
    table: 'users',
    columns: { id: 'id', login: 'email', hash: 'password_hash', salt: 'password_salt' },
    where,
    hasher,
    legacy: [...defaultSchemes(), pbkdf2Columns({ ...OLD_PBKDF2, hashEncoding: 'hex', saltEncoding: 'hex' })],
    normalizeLogin: normalizeEmail,
    onEvent,
  })
}
