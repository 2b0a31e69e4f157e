import type { AuditReport } from '../jobs/audit.js'
import { contextOf } from '../jobs/context.js'
import { totalOf } from '../jobs/row-problems.js'
import type { Migrator } from '../types.js'
import { describeAudit } from './audit-report.js'
import type { SourceFlags } from './command-line.js'
import { formatPlace, formatRows, print, printJson } from './format.js'
import { stepAfterAudit } from './next-step.js'
import { hasAppKeys } from './pepper-ids.js'

export interface AuditFlags extends SourceFlags {
  json?: boolean
  check?: boolean
}

export async function auditCommand(migrator: Migrator, flags: AuditFlags): Promise<number> {
  const report = await migrator.audit()
  const next = stepAfterAudit(report, flags, contextOf(migrator)?.verifyOnly ?? false)
  if (flags.json) printJson(report)
  else print([...formatPlace(report), '', ...describeAudit(report, flags), '', ...next])
  const failure = flags.check ? checkFailure(report, flags) : undefined
  if (failure === undefined) return 0
  print([`Check failed: ${failure}.`, ...(flags.json ? next : [])], process.stderr)
  return 1
}

function checkFailure(report: AuditReport, flags: SourceFlags): string | undefined {
  // A check may run where the keys are not kept. If it has the app's keys, a missing key locks its rows out.
  const unchecked = report.unreadable.filter(
    ({ code }) => code === 'ERR_RIFFLE_UNKNOWN_PEPPER' && !hasAppKeys(flags),
  )
  const remaining = report.counts.legacy + report.counts.unreadable - totalOf(unchecked)
  if (remaining > 0) return `${formatRows(remaining)} legacy or unreadable`
  if (report.mayHideRows) return 'row-level security may hide rows'
  return report.hasUniqueIds ? undefined : 'not every row could be counted'
}
