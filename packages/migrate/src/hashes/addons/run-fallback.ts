import { Threads } from '../threads.js'
import type { Argon2Job } from './argon2-fallback.js'
import type { BcryptJob } from './bcrypt-fallback.js'
import { workerSource } from './worker-source.js'

const threads = new Threads<Argon2Job | BcryptJob, Uint8Array>(workerSource)

/** Does an addon's work on a worker thread, for where the addon does not load. */
export function runFallback(
  job: Argon2Job | BcryptJob,
  signal: AbortSignal | undefined,
): Promise<Uint8Array> {
  return threads.run(job, signal)
}
