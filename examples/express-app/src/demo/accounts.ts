import { pbkdf2, randomBytes } from 'node:crypto'
import { promisify } from 'node:util'
import bcrypt from 'bcrypt'
import type { Expression, ExpressionBuilder, Kysely, SqlBool } from 'kysely'
import { isDuplicateKey } from '../database.js'
import { DEMO_ID_PREFIX, withPublishedPassword } from '../published-passwords.js'
import type { Schema } from '../schema.js'
import { createUsers, OLD_PBKDF2 } from '../users.js'

export type StoredPassword = Pick<Schema['users'], 'password_hash' | 'password_salt'>

export interface DemoAccount extends StoredPassword {
  email: string
  password: string
}

const derive = promisify(pbkdf2)

async function asBcrypt(password: string): Promise<StoredPassword> {
  return { password_hash: await bcrypt.hash(password, 10), password_salt: null }
}

async function asDjango(password: string): Promise<StoredPassword> {
  const salt = randomBytes(11).toString('hex')
  const key = await derive(password, salt, 260_000, 32, 'sha256')
  return { password_hash: `pbkdf2_sha256$260000$${salt}$${key.toString('base64')}`, password_salt: null }
}

async function asTwoColumns(password: string): Promise<StoredPassword> {
  const salt = randomBytes(16)
  const key = await derive(password, salt, OLD_PBKDF2.iterations, OLD_PBKDF2.keyLength, OLD_PBKDF2.digest)
  return { password_hash: key.toString('hex'), password_salt: salt.toString('hex') }
}

// Too short for a new password, as old ones often are.
const DEMO_ACCOUNTS = [
  { email: 'bcrypt@example.com', password: 'demo-bcrypt', hash: asBcrypt },
  { email: 'django@example.com', password: 'demo-django', hash: asDjango },
  { email: 'pbkdf2@example.com', password: 'demo-pbkdf2', hash: asTwoColumns },
  { email: 'admin@example.com', password: 'demo-admin', hash: asBcrypt, isAdmin: true },
]

/**
 * The demo shows and changes only these rows. That leaves out the accounts of people who signed
 * up, and a demo account that someone has made their own by changing its password or its email.
 */
function isDemoRow(eb: ExpressionBuilder<Schema, 'users'>): Expression<SqlBool> {
  const seeded = DEMO_ACCOUNTS.map(({ email }) => eb.and({ id: DEMO_ID_PREFIX + email, email }))
  return eb.and([withPublishedPassword(eb), eb.or(seeded)])
}

/** Only an empty table gets demo accounts. A table with rows may belong to an app that is in use. */
export async function seedEmptyTable(db: Kysely<Schema>): Promise<void> {
  if (await db.selectFrom('users').select('id').limit(1).executeTakeFirst()) return
  const rows = DEMO_ACCOUNTS.map(async ({ email, password, hash, isAdmin }) => ({
    id: DEMO_ID_PREFIX + email,
    email,
    is_admin: isAdmin ? 1 : 0,
    ...(await hash(password)),
  }))
  try {
    await db
      .insertInto('users')
      .values(await Promise.all(rows))
      .execute()
  } catch (error) {
    // Another instance got there first.
    if (!isDuplicateKey(error)) throw error
  }
}

export async function findDemoAccounts(db: Kysely<Schema>): Promise<DemoAccount[]> {
  const rows = await db
    .selectFrom('users')
    .select(['email', 'password_hash', 'password_salt'])
    .where(isDemoRow)
    .execute()
  return DEMO_ACCOUNTS.flatMap(({ email, password }) =>
    rows.filter((row) => row.email === email).map((row) => ({ ...row, password })),
  )
}

/** Counts the whole table. An audit would tell more, but it times the hashes, which is too slow for every page. */
export async function countRecords(
  db: Kysely<Schema>,
): Promise<{ total: number; current: number; wrapped: number }> {
  const count = async (pattern: string): Promise<number> => {
    const query = db
      .selectFrom('users')
      .select(db.fn.countAll().as('n'))
      .where('password_hash', 'like', pattern)
    return Number((await query.executeTakeFirstOrThrow()).n)
  }
  return {
    current: await count('$riffle$%'),
    wrapped: await count('$riffle-wrap$%'),
    total: await count('%'),
  }
}

/** Resolves to the number of records that were wrapped. */
export async function wrapDemoAccounts(db: Kysely<Schema>): Promise<number> {
  // A probe proves that the old scheme's settings are right, so it must be an account with an old record.
  const probe = (await findDemoAccounts(db))
    .filter(({ password_hash }) => !password_hash.startsWith('$riffle'))
    .map(({ email, password }) => ({ login: email, password }))
  return probe.length > 0 ? (await createUsers(db, isDemoRow).wrap({ probe })).written : 0
}

export async function restoreOldRecords(db: Kysely<Schema>): Promise<void> {
  const updates = DEMO_ACCOUNTS.map(async ({ email, password, hash }) =>
    db
      .updateTable('users')
      .set({ ...(await hash(password)), previous_scheme: null })
      .where('email', '=', email)
      .where(isDemoRow)
      .execute(),
  )
  await Promise.all(updates)
  await seedEmptyTable(db)
}
