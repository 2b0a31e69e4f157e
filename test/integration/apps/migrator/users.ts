import { createMigrator } from 'riffle-migrate'
import { db } from './db.js'
import { hasher } from './passwords.js'

export const users = createMigrator({
  db,
  table: 'users',
  columns: { id: 'id', login: 'email', hash: 'password' },
  hasher,
})
