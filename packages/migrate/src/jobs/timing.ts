import { availableParallelism } from 'node:os'
import { FLOOR_MARGIN, failureMs } from 'riffle-shared'
import type { JobContext } from './context.js'
import type { Sample } from './scheme-tally.js'

const KINDS_TIMED = 3
/** Puts a scheme that gives no estimate among those that are timed. */
const UNKNOWN_WORK_MS = 1000

/** The space, the quote, the accent and the emoji make a scheme with several spellings try them all. */
const WRONG_PASSWORD = ` 'e\u0301\u{1F332} is not the password`
/** Each for the warm-up and for the measurement. */
const SAMPLE_MS = 300

async function timed(task: () => Promise<unknown>): Promise<number> {
  const startedAt = performance.now()
  await task()
  return performance.now() - startedAt
}

/**
 * How long a hash takes once its thread has started and its code is compiled, with `lanes` of them running at
 * once. The first few take several times as long. It spends no more hashes on this than the job has `rows`.
 */
export async function steadyMs(lanes: number, rows: number, hash: () => Promise<unknown>): Promise<number> {
  async function sample(): Promise<number> {
    const endsAt = performance.now() + SAMPLE_MS
    const times: number[] = []
    const runLane = async (): Promise<void> => {
      do times.push(await timed(hash))
      while (performance.now() < endsAt && 2 * times.length < rows)
    }
    await Promise.all(Array.from({ length: lanes }, runLane))
    return times.reduce((sum, ms) => sum + ms) / times.length
  }
  await sample()
  return sample()
}

/** More threads than cores are no faster. */
export function busyLanes(rows: number, threads: number): number {
  return Math.max(1, Math.min(rows, threads, availableParallelism()))
}

export function estimateSeconds(rows: number, hashMs: number, threads: number): number {
  return Math.ceil((rows * hashMs) / busyLanes(rows, threads) / 1000)
}

/** Times wrong passwords against the costliest kinds of record. */
export async function suggestFloor(
  { records, maxFailureFloorMs }: JobContext,
  samples: Sample[],
  hashMs: number,
  signal: AbortSignal | undefined,
): Promise<{ failureFloorMs: number; slowestFailureMs: number }> {
  const expectedMs = ({ work }: Sample): number => work ?? UNKNOWN_WORK_MS

  let slowestMs = hashMs
  for (const { row } of samples.toSorted((a, b) => expectedMs(b) - expectedMs(a)).slice(0, KINDS_TIMED)) {
    const checkMs = await timed(() => records.check(row.record, WRONG_PASSWORD, { salt: row.salt, signal }))
    slowestMs = Math.max(slowestMs, failureMs(checkMs, hashMs))
  }
  return {
    failureFloorMs: Math.min(maxFailureFloorMs, 10 * Math.ceil((FLOOR_MARGIN * slowestMs) / 10)),
    slowestFailureMs: Math.ceil(slowestMs),
  }
}
