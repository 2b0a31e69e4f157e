import { channel } from 'node:diagnostics_channel'
import { Gate, RiffleError, Thread, workerFailed } from 'riffle-shared'
import type { KernelChoice } from '../kernel/choose-kernel.js'
import type { ScrambleInput } from '../kernel/engine.js'
import { workerSource } from './worker-source.js'

/** What the diagnostics channel `riffle:job` publishes when a job settles. */
export interface JobTiming {
  operation: 'hash' | 'verify' | 'derive' | 'wrap'
  outcome: 'done' | 'aborted' | 'refused' | 'failed'
  garlic: number
  depth: number
  waitMs: number
  runMs: number
}

/** The reply is the tag, or undefined for a cancelled job. */
type HashThread = Thread<ScrambleInput, Uint8Array | undefined>

const timings = channel('riffle:job')
/** 48 MiB. A thread that has grown past this and past the hasher's own cost is not worth keeping warm. */
const ALWAYS_KEPT_GARLIC = 15

export interface PoolOptions {
  threads: number
  maxQueue: number
  kernel: KernelChoice
  /** That of the hasher's own cost. */
  garlic: number
  quietSpellMs?: number
}

/**
 * Starts threads on demand and ends each, with its memory, after a quiet spell. The last one stays, since on a
 * quiet site every login would otherwise wait for a thread to start.
 */
export class WorkerPool {
  readonly gate: Gate
  /** Newest last: reusing that one lets the others reach their quiet spell. */
  #idle: HashThread[] = []
  /** A thread's memory grows to fit its largest job, and never shrinks. */
  readonly #oversized = new WeakSet<HashThread>()
  readonly #jobs = new Set<Promise<unknown>>()
  #isClosed = false

  constructor(private readonly options: PoolOptions) {
    this.gate = new Gate(options.threads, options.maxQueue)
  }

  /** Takes over `input.password`, which must have a buffer to itself, and sees that it is wiped. */
  async run(
    operation: JobTiming['operation'],
    input: ScrambleInput,
    signal?: AbortSignal,
  ): Promise<Uint8Array> {
    if (this.#isClosed) throw new RiffleError('ERR_RIFFLE_CLOSED', 'The hasher has been closed.')
    const queuedAt = performance.now()
    let startedAt: number | undefined
    let outcome: JobTiming['outcome'] = 'done'
    const job = this.gate.run(() => {
      startedAt = performance.now()
      return this.#runOnThread(input, signal)
    }, signal)
    this.#jobs.add(job)
    try {
      return await job
    } catch (error) {
      if (signal?.aborted) outcome = 'aborted'
      else outcome = startedAt === undefined ? 'refused' : 'failed'
      // A buffer that has moved to a worker is empty here.
      if (input.password.length > 0) input.password.fill(0)
      throw error
    } finally {
      this.#jobs.delete(job)
      const [{ garlic, depth }, now] = [input, performance.now()]
      const [waitMs, runMs] = [(startedAt ?? now) - queuedAt, now - (startedAt ?? now)]
      timings.publish({ operation, outcome, garlic, depth, waitMs, runMs } satisfies JobTiming)
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true
    await Promise.allSettled(this.#jobs)
    await Promise.all(this.#idle.splice(0).map((thread) => thread.stop()))
  }

  async #runOnThread(input: ScrambleInput, signal: AbortSignal | undefined): Promise<Uint8Array> {
    this.#idle = this.#idle.filter(({ isAlive }) => isAlive)
    const thread = this.#idle.pop() ?? this.#startThread()
    if (input.garlic > Math.max(this.options.garlic, ALWAYS_KEPT_GARLIC)) this.#oversized.add(thread)
    try {
      const tag = await thread.run(input, [input.password], signal)
      if (tag) return tag
      // Nobody cancelled the job, so the native kernel gave it up because the thread is being terminated.
      thread.isAlive = false
      throw workerFailed(new Error('it was stopped'))
    } finally {
      this.#idle.push(thread)
    }
  }

  #startThread(): HashThread {
    const { kernel, quietSpellMs } = this.options
    const thread: HashThread = new Thread(workerSource, kernel, () => this.#onQuiet(thread), quietSpellMs)
    return thread
  }

  #onQuiet(thread: HashThread): void {
    const isLast = this.gate.running === 0 && this.#idle.every((other) => other === thread || !other.isAlive)
    if (isLast && !this.#oversized.has(thread)) thread.keepWarm()
    else void thread.stop()
  }
}
