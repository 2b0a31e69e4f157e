import { drizzle } from 'drizzle-orm/node-postgres'
import { integer, pgTable, text } from 'drizzle-orm/pg-core'

export const users = pgTable('users', { id: integer().primaryKey(), email: text(), password: text() })
export const db = drizzle(process.env.DATABASE_URL ?? '')
export const close = () => db.$client.end()
