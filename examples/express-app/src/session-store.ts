import { createHash, randomBytes } from 'node:crypto'
import { type SessionData, Store } from 'express-session'
import { type Database, isDuplicateKey } from './database.js'

type Done<Result = void> = (error: unknown, result?: Result) => void

export const SESSION_MS = 12 * 60 * 60 * 1000

/** Sessions in the app's database, under a hash of their id, so that a copy of the table opens none. */
export class KyselySessionStore extends Store {
  constructor(private readonly database: Database) {
    super()
  }

  get(sessionId: string, done: Done<SessionData | null>): void {
    this.database.db
      .selectFrom('sessions')
      .select('data')
      .where('id', '=', keyOf(sessionId))
      .where('expires_at', '>', Date.now())
      .executeTakeFirst()
      .then((row) => (row ? JSON.parse(row.data) : null))
      .then((session) => done(null, session), done)
  }

  set(sessionId: string, session: SessionData, done: Done = () => {}): void {
    const values = { data: JSON.stringify(session), expires_at: Date.now() + SESSION_MS }
    const insert = this.database.db.insertInto('sessions').values({ id: keyOf(sessionId), ...values })
    const upsert = this.database.isMysql
      ? insert.onDuplicateKeyUpdate(values)
      : insert.onConflict((conflict) => conflict.column('id').doUpdateSet(values))
    upsert.execute().then(() => done(null), done)
  }

  destroy(sessionId: string, done: Done = () => {}): void {
    const deletion = this.database.db.deleteFrom('sessions').where('id', '=', keyOf(sessionId))
    deletion.execute().then(() => done(null), done)
  }
}

/**
 * For development without SESSION_SECRET: a random secret, made once for each database, so that a restart
 * logs nobody out. Its row cannot be read as a session, because the key of a session is hexadecimal.
 */
export async function generatedSecret({ db }: Database): Promise<string> {
  const row = { id: 'secret', data: randomBytes(32).toString('hex'), expires_at: Number.MAX_SAFE_INTEGER }
  try {
    await db.insertInto('sessions').values(row).execute()
    return row.data
  } catch (error) {
    if (!isDuplicateKey(error)) throw error
    const stored = db.selectFrom('sessions').select('data').where('id', '=', row.id)
    return (await stored.executeTakeFirstOrThrow()).data
  }
}

function keyOf(sessionId: string): string {
  return createHash('sha256').update(sessionId).digest('hex')
}
