import { escapeForTerminal, invalidArgument, parseInteger, readPasswords } from 'riffle-shared'
import { contextOf, refuseIfVerifyOnly } from '../jobs/context.js'
import type { JobOptions } from '../jobs/rewrite.js'
import type { RotationReport } from '../jobs/rotate-pepper.js'
import type { WrapReport } from '../jobs/wrap.js'
import type { Migrator } from '../types.js'
import { formatAssumed, formatDuration, formatRows } from './format.js'
import { commandOn } from './open-migrator.js'
import { type JobFlags, runJob } from './run-job.js'

export interface WrapFlags extends JobFlags {
  probe?: string[]
  skipProbe?: boolean
  garlic?: string
}

/** The plan is a dry run, which a verifyOnly migrator allows. The refusal would come only after the question. */
function checkMayWrite(migrator: Migrator, job: string, { dryRun }: JobFlags): void {
  const context = contextOf(migrator)
  if (context && !dryRun) refuseIfVerifyOnly(context, job)
}

export async function wrapCommand(migrator: Migrator, flags: WrapFlags): Promise<number> {
  checkMayWrite(migrator, 'wrap', flags)
  const garlic = parseInteger(flags.garlic, '--garlic', 4, 20)
  const logins = flags.probe ?? []
  if (logins.length > 0 && flags.skipProbe) throw invalidArgument('--probe does not go with --skip-probe.')
  if (logins.length === 0 && !flags.skipProbe && !flags.dryRun) {
    throw invalidArgument(
      'Wrong legacy settings would be sealed in. Name an account whose password you know with --probe LOGIN, or pass --skip-probe.',
    )
  }
  const prompts = logins.map((login) => `Password of ${escapeForTerminal(login)}: `)
  const passwords = logins.length > 0 ? await readPasswords(prompts) : undefined
  const probe = passwords?.map((password, index) => ({ login: logins[index] as string, password }))

  const describePlan = (plan: WrapReport): string[] => [
    `Wrap ${formatRows(plan.planned)} at g=${plan.garlic},l=${plan.depth}, in about ${formatDuration(plan.estimatedSeconds ?? 0)}:`,
    plan.pepperId
      ? `The records get the pepper ${plan.pepperId}. The app must have this key.`
      : 'The records get no pepper.',
    ...formatAssumed(plan.assumed),
    probe ? 'The probe verified.' : 'No probe has checked the legacy settings.',
    ...(plan.assumed.length > 0
      ? ['Warning: if an assumed scheme is wrong, its rows cannot log in once wrapped.']
      : []),
    'This cannot be undone, and only Riffle reads the new records. Have a backup.',
  ]
  const nextSteps = ({ skipped }: WrapReport): string[] =>
    skipped.some(({ code }) => code === 'ERR_RIFFLE_PROBE_FAILED')
      ? ['Next: run this again, with a --probe for each scheme that was skipped for want of one.']
      : [
          `Next: ${commandOn(flags, 'audit --check')}`,
          'Keep your backups until users of each old scheme have logged in. Then destroy them: they hold the old hashes.',
        ]
  const afterDryRun = `Next: back up the table, then run this without --dry-run${probe ? '' : ' and with --probe LOGIN, an account whose password you know'}.`
  const run = (options: JobOptions): Promise<WrapReport> => migrator.wrap({ ...options, probe, garlic })
  return runJob({ run, describePlan, nextSteps, afterDryRun }, flags)
}

export function rotatePepperCommand(migrator: Migrator, flags: JobFlags): Promise<number> {
  checkMayWrite(migrator, 'rotate-pepper', flags)
  const describePlan = ({ planned, pepperId }: RotationReport): string[] =>
    pepperId === null
      ? [`Take the pepper off ${formatRows(planned)}:`]
      : [
          `Move ${formatRows(planned)} to the pepper ${pepperId}:`,
          'Every running instance must have this key already.',
        ]
  const nextSteps = ({ planned, outOfScope, skipped, pepperId }: RotationReport): string[] => {
    if (outOfScope > 0) return [`Next: run this on a migrator with no "where", before you drop an old key.`]
    if (planned > 0) return ['Next: run the same command again, to see that no row is left.']
    return [
      ...(skipped.length > 0
        ? ['The skipped rows are unreadable under any key. The audit says how to deal with them.']
        : []),
      // With the keys in the wrong order there is nothing to do either, and dropping the old one would lock all out.
      `Every Riffle record that can be read is on the first entry of the peppers: ${pepperId === null ? 'no pepper' : `the key with the id ${pepperId}`}.`,
      'Next: if that is the one you are moving to, deploy with it alone. If not, put that one first and run this again.',
      'Keep a copy of each old key for as long as you keep backups made under it.',
    ]
  }
  const run = (options: JobOptions): Promise<RotationReport> => migrator.rotatePepper(options)
  return runJob({ run, describePlan, nextSteps, afterDryRun: 'Next: run this without --dry-run.' }, flags)
}
