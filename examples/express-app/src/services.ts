import type { Router } from 'express'
import type { Kysely } from 'kysely'
import type { RiffleStrategy } from 'passport-riffle'
import type { RiffleHasher } from 'riffle-core'
import type { User } from './accounts.js'
import type { Config } from './config.js'
import type { Database } from './database.js'
import type { Links } from './links.js'
import type { Schema } from './schema.js'
import type { Users } from './users.js'

/** What the routes work with. */
export interface Services {
  config: Config
  database: Database
  db: Kysely<Schema>
  hasher: RiffleHasher
  users: Users
  strategy: RiffleStrategy<User>
  /** Absent in production without SMTP_URL. */
  links: Links | undefined
}

/** What src/demo/index.ts exports. The type is here so that the app still builds when that folder is deleted. */
export interface Demo {
  /** Fills an empty table with the demo accounts, and returns the lines to print about them. */
  prepare(db: Kysely<Schema>): Promise<string[]>
  routes(services: Services): Router
}
