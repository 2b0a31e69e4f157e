import { isBytes, Thread } from 'riffle-shared'
import { onThreadpool } from './family.js'

/** Threads that all run one script. They start on demand, and the queue for legacy hashes bounds their number. */
export class Threads<Job extends object, Reply> {
  readonly #source: string
  /** Newest last: reusing that thread lets the others reach their quiet spell and end. */
  #idle: Thread<Job, Reply>[] = []

  constructor(source: string) {
    this.#source = source
  }

  /** The thread gets a copy of the job's bytes, and must wipe it. */
  run(job: Job, signal: AbortSignal | undefined): Promise<Reply> {
    return onThreadpool(async () => {
      this.#idle = this.#idle.filter(({ isAlive }) => isAlive)
      const thread: Thread<Job, Reply> =
        this.#idle.pop() ?? new Thread(this.#source, undefined, () => void thread.stop())
      const copy = copyOf(job)
      try {
        return await thread.run(copy, Object.values(copy).filter(isBytes), signal)
      } finally {
        this.#idle.push(thread)
      }
    }, signal)
  }
}

/** Gives each run of bytes a buffer of its own. Small Buffers share one, which a thread would get whole. */
function copyOf<Job extends object>(job: Job): Job {
  const copy = (value: unknown): unknown => (isBytes(value) ? new Uint8Array(value) : value)
  return Object.fromEntries(Object.entries(job).map(([name, value]) => [name, copy(value)])) as Job
}
