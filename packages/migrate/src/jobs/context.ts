import { RiffleError } from 'riffle-core'
import type { Records, RiffleTarget } from 'riffle-core/internal'
import { invalidArgument } from 'riffle-shared'
import type { JobStore } from './job-store.js'

/** What a table job shares with the logins of its migrator. */
export interface JobContext {
  store: JobStore
  records: Records
  verifyOnly: boolean
  maxFailureFloorMs: number
}

export function refuseIfVerifyOnly({ verifyOnly }: JobContext, job: string): void {
  if (!verifyOnly) return
  throw invalidArgument(
    `${job} writes records, and this migrator is verifyOnly. Turn that off once no old code reads the table.`,
  )
}

/** Refuses a job that must not write here, and returns the sealer that it writes with. */
export async function prepareToWrite(
  context: JobContext,
  job: string,
  isDryRun: boolean,
): Promise<RiffleTarget> {
  const { sealer } = context.records
  if (!sealer) throw invalidArgument(`${job} needs a migrator whose hasher comes from createHasher.`)
  if (!isDryRun) refuseIfVerifyOnly(context, job)
  if (!(await context.store.hasUniqueIds())) {
    const message = `${job} needs an id column with no NULL and no duplicate. Name the table's primary key as the id.`
    throw new RiffleError('ERR_RIFFLE_UNSAFE_TABLE', message)
  }
  return sealer
}

/** Lets the command read and check one account. It is registered, as a --config module may load another copy of us. */
export const CONTEXT_OF_MIGRATOR = Symbol.for('riffle-migrate.context')

export function contextOf(migrator: object): JobContext | undefined {
  return (migrator as { [CONTEXT_OF_MIGRATOR]?: JobContext })[CONTEXT_OF_MIGRATOR]
}
