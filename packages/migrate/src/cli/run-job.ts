// What wrap and rotate-pepper share: show the plan, ask, run with a progress bar, and report.

import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import { describeError, invalidArgument, toJson } from 'riffle-shared'
import type { JobOptions, JobReport } from '../jobs/rewrite.js'
import { totalOf } from '../jobs/row-problems.js'
import type { Shard } from '../jobs/shard.js'
import { formatCount, formatOutOfScope, formatProblems, formatRows, print, toPlainData } from './format.js'
import { INTERRUPTED, interruptibly } from './interrupt.js'
import { placeOfPeppers, type SourceFlags } from './open-migrator.js'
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
  afterDryRun: string
}

/** After Ctrl-C, how long a statement that waits on a lock may keep the command from ending. */
const STOP_MS = 5000
const NEEDS_ANOTHER_RUN = ['ERR_RIFFLE_PROBE_FAILED', 'ERR_RIFFLE_UNKNOWN_PEPPER']

export async function runJob<Report extends JobReport>(job: Job<Report>, flags: JobFlags): Promise<number> {
  const shard = parseShard(flags.shard)
  const plan = await job.run({ shard, dryRun: true })
  const schemes = plan.schemes.map(({ scheme, count }) => `  ${scheme}: ${formatCount(count)}`)
  const [headline = '', ...notes] = plan.planned > 0 ? job.describePlan(plan) : [describeEmptyPlan(plan)]
  const planLines = [
    headline,
    ...schemes,
    ...formatProblems('Skipped', plan.skipped),
    ...formatOutOfScope(plan.outOfScope),
    ...notes,
  ]
  print(planLines, flags.json ? process.stderr : process.stdout)

  if (flags.dryRun || plan.planned === 0) {
    if (flags.json) print([toJson(toPlainData(plan))])
    else if (plan.planned > 0) print(['Dry run: nothing was written.', job.afterDryRun])
    else print([...(flags.dryRun ? ['Dry run: nothing was written.'] : []), ...nextSteps(job, plan, flags)])
    return flags.dryRun ? 0 : exitCodeOf(plan)
  }
  if (!flags.yes && !(await confirm())) {
    print(['Nothing was written.'], process.stderr)
    return 1
  }
  const report = await interruptibly((signal) => runWithProgress(job, shard, signal))
  if (!report) return INTERRUPTED
  print(
    flags.json
      ? [toJson(toPlainData(report))]
      : [...describeOutcome(report), ...nextSteps(job, report, flags)],
  )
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

function describeEmptyPlan({ skipped, outOfScope }: JobReport): string {
  if (skipped.length > 0)
    return `${formatRows(totalOf(skipped))} must be skipped, and no other row needs this.`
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
  if (report.failed.length > 0)
    return ['Next: mend what made those writes fail, and run the same command again.']
  if (report.skipped.some(({ code }) => code === 'ERR_RIFFLE_UNKNOWN_PEPPER')) {
    return [
      `Next: add the missing key to ${placeOfPeppers(flags)}, after the current one, and run the same command again.`,
    ]
  }
  if (flags.shard !== undefined)
    return ['Next: when every shard has ended, run it once more without --shard.']
  return job.nextSteps(report)
}

/** 1 where another run could do more. */
function exitCodeOf({ aborted, failed, skipped }: JobReport): number {
  if (aborted) return INTERRUPTED
  return failed.length > 0 || skipped.some(({ code }) => NEEDS_ANOTHER_RUN.includes(code)) ? 1 : 0
}

function parseShard(text: string | undefined): Shard | undefined {
  if (text === undefined) return undefined
  const [, index, count] = /^(\d+)\/(\d+)$/.exec(text) ?? []
  if (!count || Number(index) > Number(count)) {
    throw invalidArgument('--shard takes i/n, with i from 1 to n, such as 2/3.')
  }
  return { index: Number(index), count: Number(count) }
}

async function confirm(): Promise<boolean> {
  if (!process.stdin.readableEnded) {
    process.stderr.write('Go on? [y/N] ')
    const answers = createInterface({ input: process.stdin, terminal: false })
    const { value } = await answers[Symbol.asyncIterator]().next()
    answers.close()
    if (value !== undefined) return /^y(es)?$/i.test(value.trim())
    process.stderr.write('\n')
  }
  throw invalidArgument('There is nobody to ask, so nothing was written. Pass --yes to go on without asking.')
}
