import type { SqlBool } from 'kysely'
import { type LoginFindings, withPauses } from '../jobs/job-store.js'
import { addRow, MAX_LISTED_IDS, noRows, type RowList } from '../jobs/row-problems.js'
import { ignoresCaseOf } from './collation.js'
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
  const { normalizeLogin, caseInsensitive = false } = matcher.matching
  const duplicateLogins = await findDuplicates(table, caseInsensitive)
  const found = { duplicateLogins, unreachableLogins: noRows(), mixedCaseLogins: noRows() }
  // The app's old query then found a login in any case, and ours will not.
  const losesAnyCase = !caseInsensitive && (await table.orFail(() => ignoresCaseOf(table, 'A')))
  if (!normalizeLogin && !losesAnyCase) return found

  const login = table.ref('login')
  const logins = table.rows().select([...table.idColumns(), login.as('rifflelogin')])
  const pages = pagesOf(table, logins.$castTo<IdRow & { rifflelogin: unknown }>())
  for await (const page of withPauses(pages, signal)) {
    for (const row of page) {
      if (row.rifflelogin === null) continue
      const text = matcher.textOf(row.rifflelogin)
      if (!matcher.finds(text, row.rifflelogin)) addRow(found.unreachableLogins, publicId(row))
      else if (losesAnyCase && !matcher.finds(text.toLowerCase(), row.rifflelogin))
        addRow(found.mixedCaseLogins, publicId(row))
    }
  }
  return found
}

/** The rows that one typed login finds together with another row. */
async function findDuplicates(table: Table, caseInsensitive: boolean): Promise<RowList> {
  const { asExact, asLowerCase } = table.dialect
  const login = table.ref('login')
  const key = asExact(caseInsensitive ? asLowerCase(login) : login)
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
