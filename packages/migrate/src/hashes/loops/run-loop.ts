import { Threads } from '../threads.js'
import { type Job, type Loop, type Outcome, runJob, type Search } from './job.js'
import { workerSource } from './worker-source.js'

/** Up to here a loop takes less time than handing it to a thread. */
const MAX_INLINE_ROUNDS = 32

const threads = new Threads<Job, Outcome>(workerSource)

export function runLoop(search: Search, signal: AbortSignal | undefined): Promise<number | undefined>
export function runLoop(loop: Loop, signal: AbortSignal | undefined): Promise<Uint8Array>
export async function runLoop(job: Job, signal: AbortSignal | undefined): Promise<Outcome> {
  // SHA-crypt's set-up is long even where its rounds are few.
  if (job.rounds <= MAX_INLINE_ROUNDS && job.kind !== 'crypt') return runJob(job, () => false)
  return threads.run(job, signal)
}
