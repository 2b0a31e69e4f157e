import { randomUUID } from 'node:crypto'
import type { CallOptions } from 'riffle-core'
import { mayBeCutError, signalOf, storedValueOf, traitsOf } from 'riffle-shared'
import { type AssumedScheme, AssumedSchemes } from './assumed-schemes.js'
import { fixFor } from './column-width.js'
import type { JobContext, Readable } from './context.js'
import { type LoginDifference, type StoredRecord, type TablePlace, withPauses } from './job-store.js'
import { addRow, noRows, type RowProblem, RowProblems, totalOf } from './row-problems.js'
import { type SchemeCount, SchemeTally } from './scheme-tally.js'
import { estimateSeconds, steadyMs, suggestFloor } from './timing.js'
import { createLengthGauge } from './wrapped-length.js'

export interface AuditReport<Id = unknown> extends TablePlace {
  total: number
  /** Rows that the migrator's `where` hides. They are not in the total or anywhere below. */
  outOfScope: number
  /** These six add up to the total. */
  counts: Record<SchemeCount['status'] | 'noPassword' | 'unreadable', number>
  schemes: SchemeCount[]
  /** Rows for which a default scheme is a guess. `identify` confirms a scheme, and listing it in `legacy` says so. */
  assumed: AssumedScheme<Id>[]
  unreadable: RowProblem<Id>[]
  /** Pepper ids that records name and that the migrator has a key for. New records get the current pepper. */
  peppers: { pepperId: string; count: number; isCurrent: boolean }[]
  /** Pepper ids that records name and that the hasher has no key for. */
  missingPeppers: { pepperId: string; count: number }[]
  /** Wrapped rows that open only with a secret of the old system. Only a probe shows that the secret is right. */
  needOldPepper: { count: number; ids: Id[] }
  /** `width` is null where there is no limit. `fix` is the ALTER TABLE to run, if one is needed. */
  column: { width: number | null; needed: number; fix: string | null }
  /** Rows that share a login, and so cannot log in. `ids` holds the first 1,000. */
  duplicateLogins: { count: number; ids: Id[] }
  /** Rows whose login `normalizeLogin` never produces, and so cannot log in. */
  unreachableLogins: { count: number; ids: Id[] }
  /**
   * Logins with capitals, in a column whose `=` ignores case. Their owners may always have typed them in lower
   * case, which no longer finds them unless `columnIgnores` or `caseInsensitive` is set.
   */
  mixedCaseLogins: { count: number; ids: Id[] }
  /** The same for logins with accents or trailing spaces, which their owners may always have left out. */
  inexactLogins: { count: number; ids: Id[] }
  /** What the login column's own `=` ignores, and the part of that which this migrator does not ignore. */
  loginMatching: { columnIgnores: LoginDifference[]; lost: LoginDifference[] }
  /** What the store could not tell. Those fields then show nothing amiss. */
  notChecked: ('column' | 'duplicateLogins')[]
  /** If false, the counts may be short, and the jobs refuse to run. */
  hasUniqueIds: boolean
  /** A value for the option of this name, measured here and held to maxFailureFloorMs. */
  failureFloorMs: number
  slowestFailureMs: number
  /** How long `wrap` would take on this machine. Null if the target hasher cannot wrap. */
  wrapSeconds: number | null
}

const MAX_PEPPER_IDS = 100

export async function audit(context: JobContext, options: CallOptions | undefined): Promise<AuditReport> {
  const signal = signalOf(options, 'audit')
  const { store, records } = context
  const column = await store.describeColumn()
  const { tally, longestWrapped, noPassword, ...found } = await countRows(context, signal)
  const { duplicateLogins, ...logins } = await store.auditLogins(signal)

  const schemes = tally.list()
  const unreadable = totalOf(found.unreadable)
  const counts = { current: 0, outdated: 0, wrapped: 0, legacy: 0, noPassword, unreadable }
  for (const { status, count } of schemes) counts[status] += count
  let needed = longestWrapped
  // On one thread, since each further one would add to the audit's memory.
  const hashMs = await steadyMs(1, counts.legacy, async () => {
    needed = Math.max(needed, (await records.hasher.hash(randomUUID(), { signal })).length)
  })
  const threads = records.wrapSettings()?.threads
  return {
    ...(await store.locate()),
    total: Object.values(counts).reduce((sum, rows) => sum + rows),
    outOfScope: await store.countOutOfScope(),
    counts,
    schemes,
    ...found,
    column: {
      width: column && Number.isFinite(column.width) ? column.width : null,
      needed,
      fix: fixFor(column, needed),
    },
    duplicateLogins: duplicateLogins ?? noRows(),
    ...logins,
    notChecked: [
      ...(column ? [] : ['column' as const]),
      ...(duplicateLogins ? [] : ['duplicateLogins' as const]),
    ],
    hasUniqueIds: await store.hasUniqueIds(),
    ...(await suggestFloor(context, tally.samples(), hashMs, signal)),
    wrapSeconds: threads ? estimateSeconds(counts.legacy, hashMs, threads) : null,
  }
}

type RowCounts = Pick<
  AuditReport,
  'assumed' | 'unreadable' | 'peppers' | 'missingPeppers' | 'needOldPepper'
> & {
  tally: SchemeTally
  noPassword: number
  longestWrapped: number
}

async function countRows({ store, records }: JobContext, signal?: AbortSignal): Promise<RowCounts> {
  const gauge = records.wrapSettings() && createLengthGauge(records)
  /** Zero for a record that is not wrapped and never will be. */
  const wrappedLengthOf = (reading: Readable, row: StoredRecord): number => {
    if (reading.kind === 'wrapped') return reading.resealed?.length ?? 0
    const length = reading.kind === 'legacy' ? gauge?.(reading, row) : undefined
    return typeof length === 'number' ? length : 0
  }
  const tally = new SchemeTally()
  const problems = new RowProblems()
  const rowsOfKnownPepper = new Map<string, number>()
  const rowsOfMissingPepper = new Map<string, number>()
  const assumed = new AssumedSchemes()
  const needOldPepper = noRows()
  let longestWrapped = 0
  let noPassword = 0

  for await (const page of withPauses(store.pages(signal), signal)) {
    for (const row of page) {
      const reading = records.read(row.record, row.salt)
      if (reading.kind === 'none') {
        noPassword++
      } else if (reading.kind === 'unreadable') {
        problems.add(row.id, reading.scheme, reading.error)
        countPepper(rowsOfMissingPepper, reading.missingPepperId)
      } else if (reading.kind === 'legacy' && reading.mayBeCut) {
        problems.add(row.id, reading.scheme, mayBeCutError())
      } else {
        tally.add(reading, row)
        if (reading.kind !== 'legacy') countPepper(rowsOfKnownPepper, pepperIdOf(row))
        else if (traitsOf(reading.legacy)?.isDefault) assumed.add(row.id, reading)
        if (reading.kind === 'wrapped' && traitsOf(reading.legacy)?.secretTag) addRow(needOldPepper, row.id)
        longestWrapped = Math.max(longestWrapped, wrappedLengthOf(reading, row))
      }
    }
  }
  const currentId = records.wrapSettings()?.pepperId
  return {
    tally,
    noPassword,
    longestWrapped,
    needOldPepper,
    assumed: assumed.list(),
    unreadable: problems.list(),
    peppers: Array.from(rowsOfKnownPepper, ([pepperId, count]) => ({
      pepperId,
      count,
      isCurrent: pepperId === currentId,
    })),
    missingPeppers: Array.from(rowsOfMissingPepper, ([pepperId, count]) => ({ pepperId, count })),
  }
}

function pepperIdOf({ record }: StoredRecord): string | undefined {
  return /^\$riffle[^$]*\$[^$]*,k=([^$]+)/.exec(storedValueOf(record)?.text ?? '')?.[1]
}

function countPepper(counts: Map<string, number>, pepperId: string | undefined): void {
  if (pepperId === undefined || (!counts.has(pepperId) && counts.size >= MAX_PEPPER_IDS)) return
  counts.set(pepperId, (counts.get(pepperId) ?? 0) + 1)
}
