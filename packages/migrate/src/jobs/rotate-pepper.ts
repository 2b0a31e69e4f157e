import type { Unreadable } from 'riffle-core/internal'
import { checkOptions, invalidArgument } from 'riffle-shared'
import { type JobContext, prepareToWrite } from './context.js'
import {
  checkJobOptions,
  JOB_OPTIONS,
  type JobOptions,
  type JobReport,
  type Rewrite,
  rewrite,
} from './rewrite.js'

export interface RotationReport<Id = unknown> extends JobReport<Id> {
  /** The id that the records get. Null when the peppers start with null, which takes them off. */
  pepperId: string | null
}

export async function rotatePepper(context: JobContext, options: JobOptions = {}): Promise<RotationReport> {
  checkOptions(options, JOB_OPTIONS, 'rotatePepper')
  checkJobOptions(options)
  const sealer = await prepareToWrite(context, 'rotatePepper', options.dryRun ?? false)
  if (!sealer.hasPeppers) {
    throw invalidArgument(
      `The migrator's hasher has no peppers. Give them to createHasher. RIFFLE_PEPPERS counts only for the command without --config.`,
    )
  }

  const job: Rewrite = {
    lanes: 1,
    consider(reading) {
      const parsed = reading.kind === 'unreadable' ? reading.parsedRiffle : reading
      if (!parsed) return (reading as Unreadable).error
      if (!('record' in parsed) || !sealer.hasOldPepper(parsed)) return undefined
      return {
        length: sealer.resealedLength(parsed),
        make: () => sealer.reseal(parsed),
      }
    },
  }
  return { ...(await rewrite(context, job, options)), pepperId: sealer.pepperId }
}
