// The one thing to do after an audit. Each step removes its own cause, so following the steps leads to the end.
import type { RiffleErrorCode } from 'riffle-core'
import type { AuditReport } from '../jobs/audit.js'
import { type RowProblem, totalOf } from '../jobs/row-problems.js'
import { commandOn, placeOfPeppers, type SourceFlags } from './command-line.js'
import { formatSomeIds } from './format.js'
import { hasAppKeys } from './pepper-ids.js'

export const SEE_ALL_ROWS = 'connect as a database user that has BYPASSRLS, so that no row is hidden'
/** Only for records that can never be opened. A record that is merely unreadable here may be whole, and must be kept. */
const RESET = 'empty the hash column of those rows and send their owners a password reset'

export function stepAfterAudit(report: AuditReport, flags: SourceFlags, isVerifyOnly: boolean): string[] {
  const { duplicateLogins, unreachableLogins, mixedCaseLogins, inexactLogins } = report
  const mayLockOut = totalOf([duplicateLogins, unreachableLogins, mixedCaseLogins, inexactLogins]) > 0
  return [
    ...(mayLockOut
      ? ['Warning: fix the logins that are listed above, or their owners may be locked out.']
      : []),
    ...stepForRecords(report, flags, isVerifyOnly),
    ...(report.counts.legacy + report.counts.unreadable === 0 ? oldPepperCheck(report, flags) : []),
  ]
}

export function wrappedRowsWith({ unreadable }: AuditReport, code: RiffleErrorCode): RowProblem | undefined {
  return unreadable.find((problem) => problem.code === code && problem.scheme === 'riffle-wrap')
}

function oldPepperCheck({ needOldPepper }: AuditReport, flags: SourceFlags): string[] {
  if (needOldPepper.count === 0) return []
  return [
    `The old system's pepper was not checked. To check it, run:`,
    ...commandOn(flags, 'wrap', '--dry-run', '--probe', 'LOGIN'),
    describeLogin('LOGIN', needOldPepper),
  ]
}

function stepForRecords(report: AuditReport, flags: SourceFlags, isVerifyOnly: boolean): string[] {
  const thenAudit = (action: string): string[] => [`Next: ${action}. Then run:`, ...commandOn(flags, 'audit')]
  const unreadable = (code: RiffleErrorCode): RowProblem | undefined =>
    report.unreadable.find((problem) => problem.code === code)

  if (report.mayHideRows) return thenAudit(SEE_ALL_ROWS)
  if (!report.hasUniqueIds) return thenAudit(`name the table's primary key as the id column`)
  if (report.column.fix) return thenAudit('widen the hash column, as shown above')
  if (report.missingPeppers.length > 0 && hasAppKeys(flags)) {
    return thenAudit(
      `add the missing key to ${placeOfPeppers(flags)}. "npx --no riffle-core peppers" shows the id of each key in RIFFLE_PEPPERS. If the key is lost, ${RESET}`,
    )
  }
  if (wrappedRowsWith(report, 'ERR_RIFFLE_UNKNOWN_SCHEME')) {
    // The records are sound. They only need the scheme, with its secret, that they were wrapped under.
    return [
      `Next: the wrapped rows need the scheme that is named above. They are not damaged. Put that scheme and its pepper back in your module's legacy list. Then run:`,
      ...commandOn({ config: flags.config ?? 'users.mjs', envFile: flags.envFile }, 'audit'),
    ]
  }
  const canWrap = report.wrapSeconds !== null
  const unknown = unreadable('ERR_RIFFLE_UNKNOWN_SCHEME')
  if (unknown) {
    const giveUp = [
      '  If you cannot, keep those records, because they may be whole. Send their owners a password reset, which replaces them.',
      ...(canWrap && report.counts.legacy > 0
        ? ['  You can wrap the other rows meanwhile:', ...commandOn(flags, 'wrap', '--dry-run')]
        : []),
    ]
    return [
      ...identifyStep(flags, 'find the scheme of the unreadable rows', unknown),
      // Without the module, a row that the app reads well can look unreadable.
      ...(flags.config === undefined
        ? ['  If your app has such a module already, run the audit with --config instead.']
        : giveUp),
    ]
  }
  const [assumed] = report.assumed
  if (assumed) {
    const skip = [
      '  If you know no such password, you can go on without this proof:',
      ...commandOn(flags, 'wrap', '--dry-run'),
    ]
    return [
      ...identifyStep(flags, `confirm that the assumed rows are ${assumed.scheme}`, assumed),
      ...(canWrap ? skip : []),
    ]
  }
  if (unreadable('ERR_RIFFLE_COST_LIMIT')) {
    return thenAudit(
      'raise the limit that the unreadable rows exceed, in a --config module, or send their owners a password reset',
    )
  }
  const saltless = report.unreadable.find(({ message }) => message.includes('columns.salt'))
  if (saltless) {
    return [
      'Next: some rows have no salt, and their scheme needs a salt. Keep their records, which may be whole. Find out whether they were made without a salt:',
      ...commandOn(flags, 'identify', '--login', 'LOGIN'),
      describeLogin('LOGIN', saltless),
      '  If they were, split the table with "where": one migrator for the rows with a salt, and another for the rows without.',
      `  If they were not, name the salt's column in columns.salt, or restore the missing salts from a backup.`,
    ]
  }
  const damaged = unreadable('ERR_RIFFLE_MALFORMED_RECORD')
  if (damaged) {
    return [
      ...thenAudit(`restore the cut or damaged rows (${formatSomeIds(damaged)}) from a backup`),
      '  If those records are whole, they may be of another scheme. To find it, run:',
      ...commandOn(flags, 'identify', '--login', 'LOGIN'),
      `  Only if you can see that they are cut, and no backup has them, ${RESET}.`,
    ]
  }
  if (report.unreadable.some(({ code }) => code !== 'ERR_RIFFLE_UNKNOWN_PEPPER')) {
    return thenAudit('fix the cause of the unreadable rows, which is named above')
  }
  if (report.counts.legacy === 0) {
    const scope = report.outOfScope > 0 ? ` inside the migrator's "where"` : ''
    const unchecked =
      report.missingPeppers.length > 0 ? ' The rows with a missing pepper were not checked.' : ''
    return [`Done: no legacy record is left${scope}.${unchecked}`]
  }
  if (!canWrap) {
    return [
      'Done, as far as a command can go. Only a hasher from createHasher can wrap, so each legacy record is replaced when its owner logs in. Send a password reset to the owners who never return.',
    ]
  }
  const switchOff = isVerifyOnly ? 'back up the table, turn verifyOnly off and ' : ''
  return [
    `Next: when every program that checks these passwords uses Riffle, ${switchOff}see the plan for wrapping:`,
    ...commandOn(flags, 'wrap', '--dry-run'),
  ]
}

/** Without a module there is nowhere to put identify's answer, so init comes first. It asks the same questions. */
function identifyStep(flags: SourceFlags, goal: string, rows: { count: number; ids: unknown[] }): string[] {
  const hasModule = flags.config !== undefined
  return [
    `Next: ${goal}${hasModule ? '' : ', and write a module that lists the scheme'}:`,
    ...commandOn(flags, ...(hasModule ? ['identify', '--login'] : ['init', '--probe']), 'LOGIN'),
    describeLogin('LOGIN', rows),
  ]
}

export function describeLogin(placeholder: string, rows: { count: number; ids: unknown[] }): string {
  return `  Replace ${placeholder} with the login of an account whose password you know, among ${formatSomeIds(rows)}.`
}
