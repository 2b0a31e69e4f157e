import { toJson } from 'riffle-shared'
import type { AuditReport } from '../jobs/audit.js'
import { describeFix } from '../jobs/column-width.js'
import { totalOf } from '../jobs/row-problems.js'
import type { Migrator } from '../types.js'
import { envFileHint } from './env-file.js'
import {
  formatAssumed,
  formatCount,
  formatDuration,
  formatIds,
  formatOutOfScope,
  formatProblems,
  formatRows,
  print,
  toPlainData,
} from './format.js'
import { commandOn, placeOfPeppers, type SourceFlags } from './open-migrator.js'

export interface AuditFlags extends SourceFlags {
  json?: boolean
  check?: boolean
}

const BAR_WIDTH = 24

export async function auditCommand(migrator: Migrator, flags: AuditFlags): Promise<number> {
  const report = await migrator.audit()
  print(flags.json ? [toJson(toPlainData(report))] : [...schemeTable(report), '', ...findings(report, flags)])
  // A record that no scheme reads may well be an old hash, so only a missing key excuses one.
  const excused = totalOf(report.unreadable.filter(({ code }) => code === 'ERR_RIFFLE_UNKNOWN_PEPPER'))
  const remaining = report.counts.legacy + report.counts.unreadable - excused
  if (!flags.check || (remaining === 0 && report.hasUniqueIds)) return 0
  const why =
    remaining > 0 ? `${formatRows(remaining)} legacy or unreadable` : 'not every row could be counted'
  const next =
    report.counts.legacy > 0 ? `Next: ${commandOn(flags, 'wrap --dry-run')}` : 'The report says what to do.'
  print([`Check failed: ${why}. ${next}`], process.stderr)
  return 1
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

function findings(report: AuditReport, flags: SourceFlags): string[] {
  const { failureFloorMs, slowestFailureMs, wrapSeconds, counts } = report
  return [
    ...formatOutOfScope(report.outOfScope),
    ...recordFindings(report, flags),
    ...columnFindings(report),
    ...loginFindings(report),
    `Suggested failureFloorMs: ${failureFloorMs}. The slowest failure takes ${slowestFailureMs} ms here.`,
    ...(wrapSeconds
      ? [`Wrapping ${formatRows(counts.legacy)} takes about ${formatDuration(wrapSeconds)} here.`]
      : []),
  ]
}

function recordFindings({ assumed, unreadable, missingPeppers }: AuditReport, flags: SourceFlags): string[] {
  const identify = `    ${commandOn(flags, 'identify --login LOGIN')}`
  const lines = formatAssumed(assumed)
  if (assumed.length > 0) {
    lines.push('  To confirm a scheme, take an account of it whose password you know, and run:', identify)
  }
  lines.push(...formatProblems('Unreadable', unreadable))
  const hasAny = (wanted: string): boolean => unreadable.some(({ code }) => code === wanted)
  if (hasAny('ERR_RIFFLE_MALFORMED_RECORD')) {
    lines.push(
      '  A cut or damaged record cannot log in. Restore it from a backup, or empty it and reset its password.',
    )
  }
  if (hasAny('ERR_RIFFLE_COST_LIMIT')) {
    lines.push('  A record over a limit cannot log in until you raise that limit, in a --config module.')
  }
  if (hasAny('ERR_RIFFLE_UNKNOWN_SCHEME') || hasAny('ERR_RIFFLE_MALFORMED_RECORD')) {
    lines.push(
      '  A whole record that no scheme reads cannot log in. Reset its password or, if you know one, find the scheme:',
      identify,
    )
  }
  for (const { pepperId, count } of missingPeppers) {
    lines.push(
      `Missing pepper: ${pepperId}, for ${formatRows(count)}. Add its key to ${placeOfPeppers(flags)}.${envFileHint(flags)}`,
    )
  }
  return lines
}

function columnFindings({ column, notChecked, hasUniqueIds }: AuditReport): string[] {
  const known = column.width === null ? 'has no length limit' : `holds ${column.width} characters`
  const width = notChecked.includes('column') ? 'the store does not say how long it may be' : known
  return [
    `Hash column: ${width}, and records need up to ${column.needed}.`,
    ...(column.fix ? [`  Too narrow. ${describeFix(column.fix)}`] : []),
    ...(hasUniqueIds
      ? []
      : ['Id column: has NULLs or duplicates, so the counts may be short. Name the primary key.']),
  ]
}

function loginFindings(report: AuditReport): string[] {
  const { duplicateLogins, unreachableLogins, mixedCaseLogins, notChecked } = report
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
    ...finding(
      mixedCaseLogins,
      'Logins with capitals',
      'locked out if their owners type lower case. This column ignores case, but Riffle matches exactly: set caseInsensitive in createMigrator.',
    ),
  ]
}
