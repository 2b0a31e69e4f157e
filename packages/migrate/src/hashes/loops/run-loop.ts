import { Thread } from 'riffle-shared'
import { onThreadpool } from '../family.js'
import { bytesIn, copyOf, type Job, type Loop, type Outcome, runJob, type Search } from './job.js'
import { workerSource } from './worker-source.js'

/** Up to here a loop takes less time than handing it to a thread. */
const MAX_INLINE_ROUNDS = 32

export async function runLoop(loop: Loop, signal: AbortSignal | undefined): Promise<Uint8Array> {
  return (await run(loop, signal)) as Uint8Array
}

export async function runSearch(
  search: Search,
  signal: AbortSignal | undefined,
): Promise<number | undefined> {
  return (await run(search, signal)) as number | undefined
}

function run(job: Job, signal: AbortSignal | undefined): Promise<Outcome> | Outcome {
  // SHA-crypt's set-up is long even where its rounds are few.
  if (job.rounds <= MAX_INLINE_ROUNDS && job.kind !== 'crypt') return runJob(job, () => false)
  return onThreadpool(() => runOnThread(job, signal), signal)
}

/** Newest last: reusing that thread lets the others reach their quiet spell and end. */
let idle: Thread<Job, Outcome>[] = []

/** Uses an idle thread, or starts one. The caller's queue bounds how many there are. */
async function runOnThread(job: Job, signal: AbortSignal | undefined): Promise<Outcome> {
  idle = idle.filter(({ isAlive }) => isAlive)
  const thread: Thread<Job, Outcome> =
    idle.pop() ?? new Thread(workerSource, undefined, () => void thread.stop())
  const copy = copyOf(job)
  try {
    return await thread.run(copy, bytesIn(copy), signal)
  } finally {
    idle.push(thread)
  }
}
