import { invalidArgument } from 'riffle-shared'
import { type JobContext, prepareToWrite } from './context.js'
import { checkJobOptions, type JobOptions, type JobReport, type Rewrite, rewrite } from './rewrite.js'

export interface RotationReport<Id = unknown> extends JobReport<Id> {
  /** The id that the records get. Null when the peppers start with null, which takes them off. */
  pepperId: string | null
}

export async function rotatePepper(context: JobContext, options: JobOptions = {}): Promise<RotationReport> {
  checkJobOptions(options, 'rotatePepper')
  const { hasPeppers, pepperId } = await prepareToWrite(context, 'rotatePepper', options.dryRun ?? false)
  if (!hasPeppers) {
    throw invalidArgument(
      `The migrator's hasher has no peppers. Give them to createHasher. RIFFLE_PEPPERS counts only for the command without --config.`,
    )
  }

  const job: Rewrite = {
    lanes: 1,
    consider(reading, { record }) {
      const { resealed } = reading
      if (!resealed) return reading.kind === 'unreadable' ? reading.error : undefined
      return resealed.isChanged
        ? { length: resealed.length, make: () => context.records.reseal(record) }
        : undefined
    },
  }
  return { ...(await rewrite(context, job, options)), pepperId }
}
