import type { JobOptions } from '../jobs/rewrite.js'
import type { RotationReport } from '../jobs/rotate-pepper.js'
import type { Migrator } from '../types.js'
import { commandOn } from './command-line.js'
import { formatRows } from './format.js'
import { describeKey } from './pepper-ids.js'
import { checkMayWrite, type JobFlags, runJob, shardWords } from './run-job.js'

export function rotatePepperCommand(migrator: Migrator, flags: JobFlags): Promise<number> {
  checkMayWrite(migrator, 'rotate-pepper', flags)
  const words = ['rotate-pepper']
  const describePlan = ({ planned, pepperId }: RotationReport): string[] =>
    pepperId === null
      ? [`Take the pepper off ${formatRows(planned)}:`]
      : [
          `Move ${formatRows(planned)} to the pepper ${pepperId}, which is ${describeKey(pepperId, true, flags)}:`,
          'Every running instance must have this key already.',
        ]
  const nextSteps = ({ planned, outOfScope, skipped, pepperId }: RotationReport): string[] => {
    if (outOfScope > 0) return [`Next: run this on a migrator with no "where", before you drop an old key.`]
    if (planned > 0)
      return ['Next: run the job again, to see that no row is left:', ...commandOn(flags, ...words)]
    return [
      ...(skipped.length > 0
        ? ['The skipped rows are unreadable under any key. The audit says how to deal with them.']
        : []),
      // With the keys in the wrong order there is nothing to do either, and dropping the old one would lock all out.
      `Every Riffle record that can be read is on the first entry of the peppers: ${pepperId === null ? 'no pepper' : `the key with the id ${pepperId}`}.`,
      'Next: if you are moving to that entry, deploy with it alone. If not, put the new key first and run this again.',
      'Keep a copy of each old key for as long as you keep backups made under it.',
    ]
  }
  const afterDryRun = (): string[] => [
    'Next: run the job:',
    ...commandOn(flags, ...words, ...shardWords(flags)),
  ]
  const run = (options: JobOptions): Promise<RotationReport> => migrator.rotatePepper(options)
  return runJob({ run, words, describePlan, nextSteps, afterDryRun }, flags)
}
