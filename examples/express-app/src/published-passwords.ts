// A database that the demo has used still holds its accounts, even after the demo's code is deleted.
import type { Expression, ExpressionBuilder, Kysely, SqlBool } from 'kysely'
import type { User } from './accounts.js'
import type { Schema } from './schema.js'

/** No sign-up gets an id that starts like this. */
export const DEMO_ID_PREFIX = 'demo:'

/** Once its password has been changed, a demo account is somebody's real account. */
export function hasPublishedPassword({ id, session_version }: User): boolean {
  return id.startsWith(DEMO_ID_PREFIX) && session_version === 0
}

/** The same test, for a query. */
export function withPublishedPassword(eb: ExpressionBuilder<Schema, 'users'>): Expression<SqlBool> {
  return eb('id', 'like', `${DEMO_ID_PREFIX}%`).and('session_version', '=', 0)
}

export async function holdsDemoAccounts(db: Kysely<Schema>): Promise<boolean> {
  const rows = await db.selectFrom('users').select('id').where(withPublishedPassword).limit(1).execute()
  return rows.length > 0
}
