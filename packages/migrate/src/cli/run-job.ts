// What wrap and rotate-pepper share: show the plan, ask, run with a progress bar, and report.

import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { describeError, invalidArgument } from 'riffle-shared'
import { contextOf, refuseIfVerifyOnly } from '../jobs/context.js'
import type { JobOptions, JobReport } from '../jobs/rewrite.js'
import { totalOf } from '../jobs/row-problems.js'
import type { Shard } from '../jobs/shard.js'
import type { Migrator } from '../types.js'
import { confirm } from './ask.js'
import { commandOn, placeOfPeppers, type SourceFlags } from './command-line.js'
import {
  formatCount,
  formatOutOfScope,
  formatPlace,
  formatProblems,
  formatRows,
  print,
  printJson,
} from './format.js'
import { INTERRUPTED, interruptibly } from './interrupt.js'
import { SEE_ALL_ROWS } from './next-step.js'
import { showProgress } from './progress.js'

export interface JobFlags extends SourceFlags {
  json?: boolean
  yes?: boolean
  dryRun?: boolean
  shard?: string
}

export interface Job<Report extends JobReport> {
  run(options: JobOptions): Promise<Report>
  describePlan(plan: Report): string[]
  /** What to do once no run of this command has more to write. */
  nextSteps(report: Report): string[]
  afterDryRun(plan: Report): string[]
  /** The command's name, and the flags of its own that a second run needs. */
  words: string[]
  /** May ask the user about the plan. Resolves to true if an answer has changed the plan. */
  review?(plan: Report): Promise<boolean>
}

/** After Ctrl-C, how long a statement that waits on a lock may keep the command from ending. */
const STOP_MS = 5000
const NEEDS_ANOTHER_RUN = ['ERR_RIFFLE_PROBE_FAILED', 'ERR_RIFFLE_UNKNOWN_PEPPER']

/** The plan is a dry run, which a verifyOnly migrator allows. The refusal would come only after the question. */
export function checkMayWrite(migrator: Migrator, job: string, { dryRun }: JobFlags): void {
  const context = contextOf(migrator)
  if (context && !dryRun) refuseIfVerifyOnly(context, job)
}

export async function runJob<Report extends JobReport>(job: Job<Report>, flags: JobFlags): Promise<number> {
  const shard = parseShard(flags.shard)
  const plan = await job.run({ shard, dryRun: true })
  const schemes = plan.schemes.map(({ scheme, count }) => `  ${scheme}: ${formatCount(count)}`)
  const [headline = '', ...notes] = plan.planned > 0 ? job.describePlan(plan) : [describeEmptyPlan(plan)]
  const planLines = [
    ...formatPlace(plan),
    headline,
    ...schemes,
    ...formatProblems('Skipped', plan.skipped),
    ...formatOutOfScope(plan.outOfScope),
    ...notes,
  ]
  print(planLines, flags.json ? process.stderr : process.stdout)

  if (flags.dryRun || plan.planned === 0) {
    if (flags.json) printJson(plan)
    else if (plan.planned > 0) print(['Dry run: nothing was written.', ...job.afterDryRun(plan)])
    else print([...(flags.dryRun ? ['Dry run: nothing was written.'] : []), ...nextSteps(job, plan, flags)])
    return flags.dryRun ? 0 : exitCodeOf(plan)
  }
  if (!flags.yes && (await job.review?.(plan))) return runJob(job, flags)
  if (!flags.yes && !(await confirm('Go on?'))) {
    print(['Nothing was written.'], process.stderr)
    return 1
  }
  const report = await interruptibly((signal) => runWithProgress(job, shard, signal))
  if (!report) return INTERRUPTED
  if (flags.json) printJson(report)
  else print([...describeOutcome(report), ...nextSteps(job, report, flags)])
  return exitCodeOf(report)
}

/** Undefined if it was interrupted and could not end in good order. */
async function runWithProgress<Report extends JobReport>(
  job: Job<Report>,
  shard: Shard | undefined,
  signal: AbortSignal,
): Promise<Report | undefined> {
  const giveUp = async (): Promise<never> => {
    await once(signal, 'abort')
    await sleep(STOP_MS, undefined, { ref: false })
    throw new Error('The database has not answered. Another transaction may have locked a row.')
  }
  const progress = showProgress()
  let done = 0
  const onProgress: JobOptions['onProgress'] = (step) => {
    done = step.done
    progress.update(step)
  }
  try {
    return await Promise.race([job.run({ shard, signal, onProgress }), giveUp()]).finally(progress.stop)
  } catch (error) {
    const stopped = `Stopped after ${formatRows(done)}. The same command goes on from there.`
    print([stopped, ...(signal.aborted ? [describeError(error).message] : [])], process.stderr)
    if (signal.aborted) return undefined
    throw error
  }
}

function describeEmptyPlan({ skipped, outOfScope, mayHideRows }: JobReport): string {
  if (skipped.length > 0)
    return `${formatRows(totalOf(skipped))} must be skipped, and no other row needs this.`
  if (mayHideRows) return 'No visible row needs this.'
  return outOfScope > 0 ? `No row inside the migrator's "where" needs this.` : 'Nothing to do.'
}

function describeOutcome({ written, changedMeanwhile, skipped, failed }: JobReport): string[] {
  return [
    `Wrote ${formatRows(written)}.`,
    ...(changedMeanwhile ? [`Left ${formatRows(changedMeanwhile)} that changed meanwhile.`] : []),
    ...(skipped.length > 0 ? [`Skipped ${formatRows(totalOf(skipped))}, as listed above.`] : []),
    ...formatProblems('Failed', failed),
  ]
}

function nextSteps<Report extends JobReport>(job: Job<Report>, report: Report, flags: JobFlags): string[] {
  if (report.aborted) return ['Stopped. Run the same command to go on.']
  const thenAgain = (action: string): string[] => [
    `Next: ${action}. Then run:`,
    ...commandOn(flags, ...job.words, ...shardWords(flags)),
  ]
  if (report.mayHideRows) return thenAgain(SEE_ALL_ROWS)
  if (report.failed.length > 0) return thenAgain('fix what made those writes fail')
  if (report.skipped.some(({ code }) => code === 'ERR_RIFFLE_UNKNOWN_PEPPER')) {
    return thenAgain(`add the missing key to ${placeOfPeppers(flags)}, after the current key`)
  }
  if (flags.shard !== undefined) {
    return [
      'Next: when every shard has ended, run the job once more on the whole table:',
      ...commandOn(flags, ...job.words),
    ]
  }
  return job.nextSteps(report)
}

/** 1 where another run could do more. */
function exitCodeOf({ aborted, failed, skipped, mayHideRows }: JobReport): number {
  if (aborted) return INTERRUPTED
  return mayHideRows || failed.length > 0 || skipped.some(({ code }) => NEEDS_ANOTHER_RUN.includes(code))
    ? 1
    : 0
}

export function shardWords({ shard }: JobFlags): string[] {
  return shard === undefined ? [] : ['--shard', shard]
}

function parseShard(text: string | undefined): Shard | undefined {
  if (text === undefined) return undefined
  const [, index, count] = /^(\d+)\/(\d+)$/.exec(text) ?? []
  if (!count || Number(index) > Number(count)) {
    throw invalidArgument('--shard takes i/n, with i from 1 to n, such as 2/3.')
  }
  return { index: Number(index), count: Number(count) }
}
