import { int, mysqlTable, text } from 'drizzle-orm/mysql-core'
import { drizzle } from 'drizzle-orm/mysql2'
import { createPool } from 'mysql2/promise'

export const users = mysqlTable('users', { id: int().primaryKey(), email: text(), password: text() })
export const db = drizzle(createPool(process.env.DATABASE_URL ?? ''))
export const close = () => db.$client.end()
