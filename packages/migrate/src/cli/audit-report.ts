// What the audit found, as text. next-step.ts says what to do about it.
import type { AuditReport } from '../jobs/audit.js'
import type { LoginDifference } from '../jobs/job-store.js'
import { codeLine, type SourceFlags } from './command-line.js'
import { envFileHint } from './env-file.js'
import {
  formatAssumed,
  formatCount,
  formatDuration,
  formatIds,
  formatOutOfScope,
  formatProblems,
  formatRows,
} from './format.js'
import { describeKey, hasAppKeys } from './pepper-ids.js'

const BAR_WIDTH = 24
const DIFFERENCE_NAMES: Record<LoginDifference, string> = {
  case: 'case',
  accents: 'accents',
  trailingSpaces: 'trailing spaces',
}

export function describeAudit(report: AuditReport, flags: SourceFlags): string[] {
  const { failureFloorMs, slowestFailureMs, wrapSeconds, counts } = report
  return [
    ...schemeTable(report),
    '',
    ...formatOutOfScope(report.outOfScope),
    ...formatAssumed(report.assumed),
    ...formatProblems('Unreadable', report.unreadable),
    ...(report.unreadable.some(({ code }) => code === 'ERR_RIFFLE_COST_LIMIT')
      ? ['  A record over a limit cannot log in until you raise that limit, in a --config module.']
      : []),
    ...pepperFindings(report, flags),
    ...columnFindings(report),
    ...loginFindings(report),
    `Suggested failureFloorMs: ${failureFloorMs}. The slowest failure takes ${slowestFailureMs} ms here.`,
    ...(wrapSeconds
      ? [`Wrapping ${formatRows(counts.legacy)} takes about ${formatDuration(wrapSeconds)} here.`]
      : []),
  ]
}

function schemeTable({ total, counts, schemes }: AuditReport): string[] {
  const kinds = [
    ...schemes.map((kind) => ({ ...kind, note: kind.weak ? `${kind.status}, below OWASP` : kind.status })),
    { scheme: 'no password', cost: '', count: counts.noPassword, note: '' },
    { scheme: 'unreadable', cost: '', count: counts.unreadable, note: '' },
  ].filter(({ count }) => count > 0)
  const bar = (count: number): string => '█'.repeat(Math.ceil((BAR_WIDTH * count) / total))
  const rows = [
    ['Scheme', 'Cost', 'Rows', '', 'Status'],
    ...kinds.map(({ scheme, cost, count, note }) => [scheme, cost, formatCount(count), bar(count), note]),
    ['total', '', formatCount(total), '', ''],
  ]
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0))
  const align = (cell: string, column: number): string =>
    cell[column === 2 ? 'padStart' : 'padEnd'](widthOf(column))
  return rows.map((row) => row.map(align).join('  ').trimEnd())
}

function pepperFindings(
  { peppers, missingPeppers, needOldPepper }: AuditReport,
  flags: SourceFlags,
): string[] {
  const meaning = hasAppKeys(flags)
    ? 'None of your keys has this id, so these rows cannot log in.'
    : 'These rows were not checked. To check them, set RIFFLE_PEPPERS or use --config.'
  return [
    ...peppers.map(
      ({ pepperId, count, isCurrent }) =>
        `Pepper: ${pepperId}, for ${formatRows(count)}. This is ${describeKey(pepperId, isCurrent, flags)}.`,
    ),
    ...missingPeppers.map(
      ({ pepperId, count }) =>
        `Missing pepper: ${pepperId}, for ${formatRows(count)}. ${meaning}${envFileHint(flags)}`,
    ),
    ...(needOldPepper.count > 0
      ? [
          `Old pepper: needed for ${formatRows(needOldPepper.count)}, although wrapped. Keep the old system's pepper or key, and its scheme in legacy. An audit cannot tell whether its value is right.`,
        ]
      : []),
  ]
}

function columnFindings({ column, notChecked, hasUniqueIds }: AuditReport): string[] {
  const known = column.width === null ? 'has no length limit' : `holds ${column.width} characters`
  const width = notChecked.includes('column') ? 'the store does not say how long it may be' : known
  // A fix that is only advice comes as a SQL comment.
  const fix = column.fix?.startsWith('-- ')
    ? [`  Too narrow. ${column.fix.slice('-- '.length)}`]
    : ['  Too narrow. Run:', codeLine(column.fix ?? '')]
  return [
    `Hash column: ${width}, and records need up to ${column.needed}.`,
    ...(column.fix ? fix : []),
    ...(hasUniqueIds ? [] : ['Id column: has NULLs or duplicates, so the counts may be short.']),
  ]
}

function loginFindings(report: AuditReport): string[] {
  const { duplicateLogins, unreachableLogins, mixedCaseLogins, inexactLogins, notChecked } = report
  const finding = (rows: AuditReport['duplicateLogins'], heading: string, advice: string): string[] =>
    rows.count > 0 ? [`${heading}: ${formatRows(rows.count)}, ${advice}`, `  ${formatIds(rows)}`] : []
  const noDuplicates = notChecked.includes('duplicateLogins')
    ? 'not checked, as the store cannot tell'
    : 'none'
  return [
    ...(duplicateLogins.count > 0 ? [] : [`Duplicate logins: ${noDuplicates}.`]),
    ...finding(duplicateLogins, 'Duplicate logins', 'locked out. Merge or rename them.'),
    ...finding(
      unreachableLogins,
      'Logins that normalizeLogin never gives',
      'locked out. Store them in its form.',
    ),
    ...matchingFinding(report),
    ...finding(mixedCaseLogins, 'Logins with capitals', 'locked out if their owners type lower case.'),
    ...finding(
      inexactLogins,
      'Logins with accents or trailing spaces',
      'locked out if their owners leave those out.',
    ),
  ]
}

function matchingFinding({ loginMatching: { columnIgnores, lost } }: AuditReport): string[] {
  if (lost.length === 0) return []
  const names = new Intl.ListFormat('en-GB').format(lost.map((difference) => DIFFERENCE_NAMES[difference]))
  return [
    `Login column: its "=" ignores ${names}, but the migrator does not. To keep the database's matching, give createMigrator this option:`,
    codeLine(`columnIgnores: [${columnIgnores.map((difference) => `'${difference}'`).join(', ')}],`),
  ]
}
