import { createHasher } from 'riffle-core'
import { createMigrator } from 'riffle-migrate'
import { db } from './db'

export const users = createMigrator({
  db,
  table: 'users',
  columns: { id: 'id', login: 'email', hash: 'password' },
  hasher: createHasher({ garlic: 4, threads: 1 }),
})
