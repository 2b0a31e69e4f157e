import { escapeForTerminal, hasCode, invalidArgument, parseInteger, readPasswords } from 'riffle-shared'
import type { JobOptions } from '../jobs/rewrite.js'
import { totalOf } from '../jobs/row-problems.js'
import type { WrapReport } from '../jobs/wrap.js'
import type { Migrator } from '../types.js'
import { confirm } from './ask.js'
import { commandOn } from './command-line.js'
import { formatDuration, formatRows, formatSomeIds, print } from './format.js'
import { describeLogin } from './next-step.js'
import { describeKey } from './pepper-ids.js'
import { checkMayWrite, type JobFlags, runJob, shardWords } from './run-job.js'

export interface WrapFlags extends JobFlags {
  probe?: string[]
  skipProbe?: boolean
  onlyProbed?: boolean
  garlic?: string
}

type Rows = { count: number; ids: unknown[] }

const PROBES_VERIFIED = 'Every probe verified.'

export async function wrapCommand(migrator: Migrator, flags: WrapFlags): Promise<number> {
  checkMayWrite(migrator, 'wrap', flags)
  const garlic = parseInteger(flags.garlic, '--garlic', 4, 20)
  const logins = flags.probe ?? []
  if (logins.length > 0 && flags.skipProbe) throw invalidArgument('--probe does not go with --skip-probe.')
  if (logins.length === 0 && flags.onlyProbed) throw invalidArgument('--only-probed needs a --probe LOGIN.')
  if (logins.length === 0 && !flags.skipProbe && !flags.dryRun) {
    throw invalidArgument(
      'Wrong legacy settings would be sealed in. Name an account whose password you know with --probe LOGIN, or pass --skip-probe.',
    )
  }
  const prompts = logins.map((login) => `Password of ${escapeForTerminal(login)}: `)
  const passwords = logins.length > 0 ? await readPasswords(prompts) : undefined
  const probe = passwords?.map((password, index) => ({ login: logins[index] as string, password }))
  let onlyProbed = flags.onlyProbed ?? false

  const run = (options: JobOptions): Promise<WrapReport> =>
    migrator.wrap({ ...options, probe, garlic, onlyProbed })
  async function review({ unprobed }: WrapReport): Promise<boolean> {
    // --skip-probe has answered this already, and a script that pipes in one "yes" must not meet two questions.
    if (!probe || unprobed.length === 0) return false
    onlyProbed = !(await confirm(`Wrap the ${formatRows(totalOf(unprobed))} that no probe covers, too?`))
    return onlyProbed
  }
  return runJob(
    {
      run,
      review,
      words: wordsOf(flags, logins),
      describePlan: (plan) => describePlan(plan, flags),
      nextSteps: (report) => [
        // An empty plan is not described, and a probe may have been the only purpose of this run.
        ...(probe && report.planned === 0 ? [PROBES_VERIFIED] : []),
        ...stepsAfterWrap(report, flags),
      ],
      afterDryRun: (plan) => stepsAfterDryRun(plan, flags),
    },
    flags,
  ).catch((error) => {
    if (hasCode(error, 'ERR_RIFFLE_PROBE_FAILED') && error.message.includes('identify')) {
      const command = commandOn(
        flags,
        'identify',
        '--login',
        logins.length === 1 ? (logins[0] as string) : 'LOGIN',
      )
      print(
        ['Next: if you are sure of the password, find the scheme of the account that failed:', ...command],
        process.stderr,
      )
    }
    throw error
  })
}

function describePlan(plan: WrapReport, flags: WrapFlags): string[] {
  const { pepperId, unprobed } = plan
  return [
    `Wrap ${formatRows(plan.planned)} at g=${plan.garlic},l=${plan.depth}, in about ${formatDuration(plan.estimatedSeconds ?? 0)}:`,
    pepperId
      ? `The records get the pepper ${pepperId}, which is ${describeKey(pepperId, true, flags)}. The app must have this key.`
      : 'The records get no pepper.',
    ...(flags.probe ? [PROBES_VERIFIED] : []),
    ...unprobed.map(
      (rows) => `No probe covers ${rows.scheme}: ${formatRows(rows.count)} (${formatSomeIds(rows)}).`,
    ),
    ...(unprobed.length > 0
      ? [
          'Warning: a record does not show whether the old app added a pepper or altered the password. If it did, those rows cannot log in once they are wrapped.',
        ]
      : []),
    'This cannot be undone, and only Riffle reads the new records. Have a backup.',
  ]
}

function stepsAfterDryRun(plan: WrapReport, flags: WrapFlags): string[] {
  const uncovered = flags.skipProbe ? [] : [...plan.unprobed, ...skippedForProbe(plan)]
  return [
    'Next: back up the table, and run:',
    ...commandWithProbes(flags, flags.probe ?? [], uncovered, shardWords(flags)),
  ]
}

function stepsAfterWrap(report: WrapReport, flags: WrapFlags): string[] {
  const uncovered = skippedForProbe(report)
  if (uncovered.length > 0) {
    return [
      'Next: wrap the rows that were skipped because no probe covered them:',
      ...commandWithProbes(flags, [], uncovered, []),
    ]
  }
  const check = commandOn(flags, 'audit', '--check')
  const backups =
    'Keep your backups until users of each old scheme have logged in. Then destroy them: they hold the old hashes.'
  if (report.skipped.length === 0) return [backups, 'Next: check that no legacy record is left:', ...check]
  return [
    backups,
    'Next: the skipped rows cannot be wrapped as they are. Their records may be whole, so keep them. To see what they need, run:',
    ...check,
  ]
}

function skippedForProbe({ skipped }: WrapReport): Rows[] {
  return skipped.filter(({ code }) => code === 'ERR_RIFFLE_PROBE_FAILED')
}

/** The wrap command, with one more probe for each group of rows. */
function commandWithProbes(flags: WrapFlags, logins: string[], groups: Rows[], more: string[]): string[] {
  const placeholders = groups.map((_, index) => (groups.length === 1 ? 'LOGIN' : `LOGIN_${index + 1}`))
  const skipProbe = flags.onlyProbed ? '--skip-probe in place of --only-probed' : '--skip-probe'
  const wayOut = `  If you know no such password, leave out that --probe. With no probe at all, pass ${skipProbe}.`
  return [
    ...commandOn(flags, ...wordsOf(flags, [...logins, ...placeholders]), ...more),
    ...groups.map((rows, index) => describeLogin(placeholders[index] as string, rows)),
    ...(groups.length > 0 ? [wayOut] : []),
  ]
}

function wordsOf({ skipProbe, onlyProbed, garlic }: WrapFlags, logins: string[]): string[] {
  return [
    'wrap',
    ...logins.flatMap((login) => ['--probe', login]),
    ...(skipProbe ? ['--skip-probe'] : []),
    ...(onlyProbed ? ['--only-probed'] : []),
    ...(garlic === undefined ? [] : ['--garlic', garlic]),
  ]
}
