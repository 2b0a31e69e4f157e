import { checkChoice, invalidArgument } from 'riffle-shared'
import type { AnyDatabase, Dialect } from './dialect.js'
import { mysql } from './mysql.js'
import { postgres } from './postgres.js'
import { sqlite } from './sqlite.js'

const DIALECTS = { sqlite, postgres, mysql }
const NAMES = Object.keys(DIALECTS) as Dialect['name'][]

export function chooseDialect(db: AnyDatabase, named: unknown): Dialect {
  if (named !== undefined) return DIALECTS[checkChoice(named, 'dialect', NAMES)]
  const name = nameInAdapterClass(db) ?? nameFromAbilities(db)
  if (name) return DIALECTS[name]
  throw invalidArgument(
    `db does not look like SQLite, PostgreSQL or MySQL. If it is one, set dialect to one of: ${NAMES.join(', ')}.`,
  )
}

/** Bridges to other libraries change the SQL that is written, but use or extend Kysely's own adapters. */
function nameInAdapterClass(db: AnyDatabase): Dialect['name'] | undefined {
  for (let type = db.getExecutor().adapter.constructor; type; type = Object.getPrototypeOf(type)) {
    const name = NAMES.find((each) => type.name?.toLowerCase().includes(`${each}adapter`))
    if (name) return name
  }
  return undefined
}

/** For when a minifier has renamed the classes. */
function nameFromAbilities(db: AnyDatabase): Dialect['name'] | undefined {
  const { supportsReturning, supportsTransactionalDdl } = db.getExecutor().adapter
  const sample = db.withoutPlugins().selectFrom('t').selectAll().where('x', '=', 1).compile().sql
  if (sample.endsWith('`x` = ?')) return 'mysql'
  if (sample.endsWith('"x" = $1')) return 'postgres'
  if (!sample.endsWith('"x" = ?') || !supportsReturning) return undefined
  // Knex writes `?` for PostgreSQL too.
  return supportsTransactionalDdl ? 'postgres' : 'sqlite'
}
