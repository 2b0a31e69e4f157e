// The frame of every job that rewrites records: plan in one pass, then make and swap in a second.
import { type CallOptions, type RecordInfo, RiffleError } from 'riffle-core'
import { type Change, checkOptions, checkSignal, checkTypes } from 'riffle-shared'
import { checkWidth } from './column-width.js'
import type { JobContext } from './context.js'
import { type ScannedRecord, type TablePlace, withPauses } from './job-store.js'
import { type RowProblem, RowProblems } from './row-problems.js'
import { createShardFilter, type Shard } from './shard.js'
import { SwapWriter } from './swap-writer.js'

export interface JobOptions extends CallOptions {
  /** Plans and checks everything, and writes nothing. */
  dryRun?: boolean | undefined
  shard?: Shard | undefined
  /** `done` counts the rows that were written or changed meanwhile, and not those that failed. */
  onProgress?: ((progress: { done: number; total: number }) => void) | undefined
}

export interface JobReport<Id = unknown> extends TablePlace {
  /** The rows that needed the job when it began. */
  planned: number
  /** The same rows by scheme. */
  schemes: { scheme: string; count: number }[]
  written: number
  /** Rows that a login or a password change reached first. They were left as it made them. */
  changedMeanwhile: number
  /** Rows that were left alone, and why. */
  skipped: RowProblem<Id>[]
  /** Rows whose write failed. Running again tries them again. */
  failed: RowProblem<Id>[]
  /** Rows that the migrator's `where` hides. They keep their old record and pepper. */
  outOfScope: number
  /** The signal stopped the job. What it had finished is written. */
  aborted: boolean
}

type Reading = Exclude<RecordInfo, { kind: 'none' }>

interface Work {
  /** Of the record that `make` gives. */
  length: number
  make(): Promise<string> | string
}

export interface Rewrite {
  /** The work that a record needs, an error if it has to be skipped, or undefined if it needs none. */
  consider(reading: Reading, row: ScannedRecord): Work | RiffleError | undefined
  /** Hears of each row that is planned. */
  onPlanned?(row: ScannedRecord, reading: Reading): void
  beforeWriting?(): void
  /** How many records to make at once. */
  lanes: number
}

interface Task {
  row: ScannedRecord
  reading: Reading
  work: Work
}

/** `own` names the options that only this job has. */
export function checkJobOptions(options: JobOptions, job: string, own: string[] = []): void {
  checkOptions(options, [...own, 'dryRun', 'shard', 'onProgress', 'signal'], job)
  checkTypes(options, { dryRun: 'boolean', onProgress: 'function' })
  checkSignal(options.signal)
  createShardFilter(options.shard)
}

export async function rewrite(context: JobContext, job: Rewrite, options: JobOptions): Promise<JobReport> {
  const skipped = new RowProblems()
  const schemes = new Map<string, number>()
  let planned = 0
  let longest = 0
  for await (const { row, reading, work } of tasksOf(context, job, options, skipped)) {
    const scheme = reading.scheme as string
    planned++
    job.onPlanned?.(row, reading)
    schemes.set(scheme, (schemes.get(scheme) ?? 0) + 1)
    longest = Math.max(longest, work.length)
  }
  checkWidth(await context.store.describeColumn(), longest)
  const place = await context.store.locate()

  const isIdle = options.dryRun || planned === 0 || options.signal?.aborted
  const outcome = isIdle
    ? { written: 0, changedMeanwhile: 0, failed: [] }
    : await run(context, job, options, planned)
  return {
    ...place,
    planned,
    schemes: Array.from(schemes, ([scheme, count]) => ({ scheme, count })).sort((a, b) => b.count - a.count),
    skipped: skipped.list(),
    ...outcome,
    outOfScope: await context.store.countOutOfScope(),
    aborted: options.signal?.aborted ?? false,
  }
}

async function* tasksOf(
  { store, records }: JobContext,
  job: Rewrite,
  { shard, signal }: JobOptions,
  skipped?: RowProblems,
): AsyncGenerator<Task> {
  const isInShard = createShardFilter(shard)
  try {
    for await (const page of withPauses(store.pages(signal), signal)) {
      for (const row of page) {
        if (signal?.aborted) return
        if (!isInShard(row.id)) continue
        const reading = records.read(row.record, row.salt)
        if (reading.kind === 'none') continue
        const work = job.consider(reading, row)
        if (work instanceof RiffleError) skipped?.add(row.id, reading.scheme, work)
        else if (work) yield { row, reading, work }
      }
    }
  } catch (error) {
    if (!signal?.aborted) throw error
  }
}

async function run(
  context: JobContext,
  job: Rewrite,
  options: JobOptions,
  planned: number,
): Promise<Pick<JobReport, 'written' | 'changedMeanwhile' | 'failed'>> {
  const totals = { written: 0, changedMeanwhile: 0 }
  const failed = new RowProblems()
  const errors: unknown[] = []
  const showProgress = (): void => {
    const done = totals.written + totals.changedMeanwhile
    try {
      options.onProgress?.({ done, total: Math.max(done, planned) })
    } catch (error) {
      errors.push(error)
    }
  }
  const writer = new SwapWriter<Change & Task>(context.store, (outcomes) => {
    for (const [{ row, reading }, outcome] of outcomes) {
      if (outcome instanceof RiffleError) failed.add(row.id, reading.scheme, outcome)
      else totals[outcome === 'written' ? 'written' : 'changedMeanwhile']++
    }
    if (outcomes.some(([, outcome]) => typeof outcome === 'string')) showProgress()
  })

  // The lanes share one generator, so one that fails ends it for all.
  const tasks = tasksOf(context, job, options)
  const runLane = async (): Promise<void> => {
    for await (const task of tasks) {
      if (errors.length > 0) return
      const { exactId, id, login, record } = task.row
      const change = { id: exactId ?? id, login, previous: record, next: await task.work.make() }
      await writer.add({ ...task, ...change, check: context.records.check })
    }
  }
  const keepError = (error: unknown): void => {
    if (!options.signal?.aborted || error !== options.signal.reason) errors.push(error)
  }
  job.beforeWriting?.()
  showProgress()
  await Promise.all(Array.from({ length: job.lanes }, () => runLane().catch(keepError)))
  await writer.finish()
  if (errors.length > 0) throw errors[0]
  return { ...totals, failed: failed.list() }
}
