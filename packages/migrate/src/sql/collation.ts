import { driverCodeOf } from '../jobs/driver-errors.js'
import type { LoginDifference } from '../jobs/job-store.js'
import { quoteTable } from './dialect.js'
import { LOGIN_DIFFERENCES, SAMPLE_LOGINS } from './login-folding.js'
import { rawSql } from './sql.js'
import type { Table } from './table.js'

const LETTERS = [...'abcdefghijklmnopqrstuvwxyz']

/** Some `_ci` collations still tell cases apart: Turkish in "I", and others in a pair such as Czech's "cH". */
export const EVERY_CASE_PAIR = LETTERS.flatMap((first) =>
  LETTERS.map((second) => first + second.toUpperCase()),
).join('')

/** Whether the login column's own `=` takes these ASCII letters for their lower case. */
export function ignoresCaseOf(table: Table, letters: string): Promise<boolean> {
  return findsEqual(table, letters, letters.toLowerCase())
}

export async function ignoredByLoginColumn(table: Table): Promise<LoginDifference[]> {
  const ignored: LoginDifference[] = []
  for (const difference of LOGIN_DIFFERENCES) {
    if (await table.orFail(() => findsEqual(table, ...SAMPLE_LOGINS[difference]))) ignored.push(difference)
  }
  return ignored
}

/** Compares two texts of our own with the login column's `=`. It reads no rows. */
async function findsEqual(table: Table, letters: string, other: string): Promise<boolean> {
  const { dialect } = table
  const names = table.physicalNames()
  // In a union with the column, the letters take on the column's type and collation.
  const query = rawSql(`
    select 1 as one from (
      select ${dialect.quote(names.login)} as sample from ${quoteTable(names, dialect.quote)} where 1 = 0
      union all select '${letters}'
    ) as samples where sample = '${other}'`)
  try {
    return (await table.connection.ask(query)).length > 0
  } catch (error) {
    if (dialect.isForeignLogin(driverCodeOf(error), letters)) return false
    throw error
  }
}
