import type { SqlBool } from 'kysely'
import { type LoginFindings, withPauses } from '../jobs/job-store.js'
import { addRow, MAX_LISTED_IDS, noRows, type RowList } from '../jobs/row-problems.js'
import type { Matching } from '../types.js'
import { ignoredByLoginColumn } from './collation.js'
import { foldLogin, SAMPLE_LOGINS } from './login-folding.js'
import type { LoginMatcher } from './login-matcher.js'
import { pagesOf } from './scan-table.js'
import { sql } from './sql.js'
import { type IdRow, publicId, type Table } from './table.js'

/** Finds the rows whose owners could not log in because of what the login column holds. */
export async function auditLogins(
  table: Table,
  matcher: LoginMatcher,
  signal: AbortSignal | undefined,
): Promise<LoginFindings> {
  const columnIgnores = await ignoredByLoginColumn(table)
  // The app's old query ignored these differences, and the migrator will not.
  const lost = columnIgnores.filter((difference) => {
    const [one, other] = SAMPLE_LOGINS[difference]
    return !matcher.treatsAlike(one, other)
  })
  const found = {
    duplicateLogins: await findDuplicates(table, matcher.matching),
    unreachableLogins: noRows(),
    mixedCaseLogins: noRows(),
    inexactLogins: noRows(),
    loginMatching: { columnIgnores, lost },
  }
  if (!matcher.matching.normalizeLogin && lost.length === 0) return found

  const lostBesidesCase = lost.filter((difference) => difference !== 'case')
  const login = table.ref('login')
  const logins = table.rows().select([...table.idColumns(), login.as('rifflelogin')])
  const pages = pagesOf(table, logins.$castTo<IdRow & { rifflelogin: unknown }>())
  for await (const page of withPauses(pages, signal)) {
    for (const row of page) {
      if (row.rifflelogin === null) continue
      const text = matcher.textOf(row.rifflelogin)
      const misses = (typed: string): boolean => !matcher.finds(typed, row.rifflelogin)
      if (misses(text)) {
        addRow(found.unreachableLogins, publicId(row))
        continue
      }
      if (lost.includes('case') && misses(text.toLowerCase())) addRow(found.mixedCaseLogins, publicId(row))
      if (misses(foldLogin(text, lostBesidesCase))) addRow(found.inexactLogins, publicId(row))
    }
  }
  return found
}

/** The rows that one typed login finds together with another row. */
async function findDuplicates(table: Table, { caseInsensitive, columnIgnores }: Matching): Promise<RowList> {
  const { asExact, asLowerCase } = table.dialect
  const login = table.ref('login')
  const cased = caseInsensitive ? asLowerCase(login) : login
  const key = columnIgnores?.length ? cased : asExact(cased)
  const withLogin = table.rows().where(sql<SqlBool>`${login} is not null`)
  const groups = withLogin.select(sql`count(*)`.as('size')).groupBy(key).having(sql<SqlBool>`count(*) > 1`)
  const [sum] = await table.read(table.db.selectFrom(groups.as('shared')).select(sql`sum(size)`.as('total')))
  const count = Number(sum?.total)
  if (count === 0) return noRows()

  const sized = withLogin.select([...table.idColumns(), sql`count(*) over (partition by ${key})`.as('size')])
  const shared = table.db.selectFrom(sized.as('sized')).selectAll().where(sql<SqlBool>`size > 1`)
  const rows = await table.read(shared.orderBy(sql`riffleid`).limit(MAX_LISTED_IDS).$castTo<IdRow>())
  return { count, ids: rows.map(publicId) }
}
