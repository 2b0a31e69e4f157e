import { type LegacyScheme, type RecordInfo, type Records, RiffleError, type WrapSettings } from 'riffle-core'
import { invalidArgument } from 'riffle-shared'
import type { JobStore } from './job-store.js'

export type Readable = Exclude<RecordInfo, { kind: 'none' | 'unreadable' }>
export type LegacyReading = Extract<RecordInfo, { kind: 'legacy' }>

/** What a table job shares with the logins of its migrator. */
export interface JobContext {
  store: JobStore
  records: Records
  schemes: LegacyScheme[]
  verifyOnly: boolean
  maxFailureFloorMs: number
}

export function refuseIfVerifyOnly({ verifyOnly }: JobContext, job: string): void {
  if (!verifyOnly) return
  throw invalidArgument(
    `${job} writes records, and this migrator is verifyOnly. Turn that off once no old code reads the table.`,
  )
}

/** Refuses a job that must not write here, and returns the settings that it writes with. */
export async function prepareToWrite(
  context: JobContext,
  job: string,
  isDryRun: boolean,
  garlic?: number,
): Promise<WrapSettings> {
  const settings = context.records.wrapSettings(garlic)
  if (!settings) throw invalidArgument(`${job} needs a migrator whose hasher comes from createHasher.`)
  if (!isDryRun) refuseIfVerifyOnly(context, job)
  if (!(await context.store.hasUniqueIds())) {
    const message = `${job} needs an id column with no NULL and no duplicate. Name the table's primary key as the id.`
    throw new RiffleError('ERR_RIFFLE_UNSAFE_TABLE', message)
  }
  return settings
}

/** Lets the command read and check one account. It is registered, as a --config module may load another copy of us. */
export const CONTEXT_OF_MIGRATOR = Symbol.for('riffle-migrate.context')

export function contextOf(migrator: object): JobContext | undefined {
  return (migrator as { [CONTEXT_OF_MIGRATOR]?: JobContext })[CONTEXT_OF_MIGRATOR]
}
