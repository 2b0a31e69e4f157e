import type { Ask, Dialect, PhysicalNames } from './dialect.js'
import type { Sql } from './sql.js'

export interface WrongName {
  setting: 'table' | 'id' | 'login' | 'hash' | 'salt'
  /** Says which name is wrong, and lists the names that are there. */
  message: string
}

const NAMES_LISTED = 40

/** The first of the migrator's names that the database does not have. */
export async function findWrongName(
  ask: Ask,
  dialect: Dialect,
  names: PhysicalNames,
): Promise<WrongName | undefined> {
  const list = async (query: Sql): Promise<string[]> =>
    (await ask<{ name: unknown }>(query)).map(({ name }) => String(name))
  const table = [names.schema, names.table].filter(Boolean).join('.')
  // SQLite throws on a schema that it does not have.
  const columns = await list(dialect.listColumns(names)).catch((): string[] => [])
  if (columns.length === 0) {
    const tables = await list(dialect.listTables())
    const present =
      tables.length > 0 ? `The database has: ${shorten(tables)}.` : 'The database has no tables.'
    return { setting: 'table', message: `There is no table "${table}". ${present}` }
  }

  const fold = (name: string): string => (dialect.name === 'postgres' ? name : name.toLowerCase())
  const known = [...columns, ...(dialect.name === 'sqlite' ? ['rowid'] : [])].map(fold)
  for (const setting of ['id', 'login', 'hash', 'salt'] as const) {
    const name = names[setting]
    if (name === undefined || known.includes(fold(name))) continue
    return { setting, message: `The table "${table}" has no column "${name}". It has: ${shorten(columns)}.` }
  }
  return undefined
}

function shorten(names: string[]): string {
  const more = names.length > NAMES_LISTED ? ` and ${names.length - NAMES_LISTED} more` : ''
  return names.slice(0, NAMES_LISTED).join(', ') + more
}
