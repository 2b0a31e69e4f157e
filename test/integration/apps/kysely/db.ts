import { Kysely, PostgresDialect } from 'kysely'
import pg from 'pg'

interface Tables {
  users: {
    id: number
    email: string
    username: string
    tenant: string
    password: string | null
    at_old_provider: boolean
    disabled: boolean
  }
  credentials: { user_id: number; hash: string }
}

export const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL }).on('error', () => {})
export const db = new Kysely<Tables>({ dialect: new PostgresDialect({ pool }) })
export const close = () => pool.end()
