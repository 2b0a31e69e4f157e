import { parentPort, Worker, type WorkerOptions, workerData } from 'node:worker_threads'
import { onAbort } from './abort.js'
import { preloadIfDirectoryIsGone } from './missing-directory.js'
import { RiffleError } from './riffle-error.js'

const QUIET_SPELL_MS = 10_000
/** An app that makes a hasher for each request, or a test run with one for each file, must not pile up threads. */
const MAX_WARM_THREADS = 4
const WARM_THREADS = Symbol.for('riffle.warmThreads')

const WORKER_OPTIONS: WorkerOptions = {
  eval: true,
  env: {},
  // V8's default code range is hundreds of MiB of addresses, and it aborts if ulimit -v refuses them.
  resourceLimits: { maxYoungGenerationSizeMb: 2, codeRangeSizeMb: 16 },
  // A thread prints nothing, and piping its output to the app's would only slow its start.
  stdout: true,
  stderr: true,
}

interface ThreadData<Setup> {
  setup: Setup
  /** Shared memory. The main thread sets element 0 to cancel the running job. */
  cancelled: Int32Array
  quietSpellMs: number
}

/** One worker thread that runs one job at a time. It keeps the process alive only while it has a job. */
export class Thread<Job, Reply> {
  isAlive = true
  readonly #worker: Worker
  readonly #cancelled = new Int32Array(new SharedArrayBuffer(4))
  #job: { resolve(reply: Reply): void; reject(error: Error): void } | undefined

  /** `source` is a script that calls `serveJobs`. `onQuiet` is called when the thread has had no job for a while. */
  constructor(source: string, setup: unknown, onQuiet: () => void, quietSpellMs: number = QUIET_SPELL_MS) {
    const data: ThreadData<unknown> = { setup, cancelled: this.#cancelled, quietSpellMs }
    const preload = preloadIfDirectoryIsGone()
    // The app's own flags and preloads (loaders, tracers, --input-type) must not run in our threads.
    const execArgv = preload?.flags ?? []
    try {
      this.#worker = new Worker(source, { ...WORKER_OPTIONS, execArgv, workerData: data })
    } catch (cause) {
      preload?.remove()
      throw workerFailed(cause)
    }
    if (preload) this.#worker.once('online', preload.remove).once('exit', preload.remove)
    this.#worker.on('message', (message: Reply | 'quiet') => {
      if (message !== 'quiet') this.#job?.resolve(message)
      // A job may have been sent while the "quiet" message was on its way.
      else if (this.isAlive && !this.#job) onQuiet()
    })
    this.#worker.on('error', (cause) => this.#fail(cause))
    this.#worker.on('exit', (exitCode) => this.#fail(new Error(`it exited with code ${exitCode}`)))
  }

  /** The buffers of `secrets` move to the thread, which must wipe them. */
  async run(job: Job, secrets: Uint8Array[], signal: AbortSignal | undefined): Promise<Reply> {
    warmThreads().delete(this)
    Atomics.store(this.#cancelled, 0, 0)
    const stopListening = onAbort(signal, () => Atomics.store(this.#cancelled, 0, 1))
    this.#worker.ref()
    try {
      const reply = await new Promise<Reply>((resolve, reject) => {
        this.#job = { resolve, reject }
        this.#worker.postMessage(
          job,
          secrets.map(({ buffer }) => buffer as ArrayBuffer),
        )
      })
      signal?.throwIfAborted()
      return reply
    } finally {
      this.#job = undefined
      this.#worker.unref()
      stopListening()
    }
  }

  /** Lets this idle thread live on. If too many do, the one that has been idle longest is stopped. */
  keepWarm(): void {
    const threads = warmThreads().add(this)
    const [oldest] = threads
    if (threads.size > MAX_WARM_THREADS) void oldest?.stop()
  }

  async stop(): Promise<void> {
    this.isAlive = false
    warmThreads().delete(this)
    await this.#worker.terminate()
  }

  #fail(cause: Error): void {
    this.isAlive = false
    warmThreads().delete(this)
    this.#job?.reject(workerFailed(cause))
  }
}

/** The worker's side of a Thread. `start` runs once, and returns the function that does each job. */
export function serveJobs<Setup, Job>(
  start: (setup: Setup, isCancelled: () => boolean) => (job: Job) => unknown,
): void {
  const { setup, cancelled, quietSpellMs } = workerData as ThreadData<Setup>
  const runJob = start(setup, () => Atomics.load(cancelled, 0) !== 0)
  // The timer runs in here, where an app's fake timers cannot reach it.
  let quietTimer: NodeJS.Timeout | undefined
  parentPort?.on('message', async (job: Job) => {
    clearTimeout(quietTimer)
    const reply = await runJob(job)
    // Bytes get a buffer of their own, because a small Buffer shares one with others. Moving it leaves no copy here.
    const bytes = reply instanceof Uint8Array ? new Uint8Array(reply) : undefined
    if (bytes) (reply as Uint8Array).fill(0)
    parentPort?.postMessage(bytes ?? reply, bytes ? [bytes.buffer] : [])
    quietTimer = setTimeout(() => parentPort?.postMessage('quiet'), quietSpellMs)
  })
}

/** Oldest first. The set is kept on Node's own class, which all copies of this module share, even under Jest. */
function warmThreads(): Set<{ stop(): Promise<void> }> {
  const owner = Worker as { [WARM_THREADS]?: Set<{ stop(): Promise<void> }> }
  owner[WARM_THREADS] ??= new Set()
  return owner[WARM_THREADS]
}

/** Says why a thread failed and, where a restriction of the runtime is the reason, how to lift it. */
export function workerFailed(cause: unknown): RiffleError {
  // Not instanceof: under a test runner, Node's own errors come from another realm.
  const { message, code } = (cause ?? {}) as { message?: unknown; code?: unknown }
  const detail = typeof message === 'string' ? message.replace(/\.$/, '') : 'no reason given'
  const sentences = [`A hashing thread failed: ${detail}.`, cureFor(detail, code)]
  return new RiffleError('ERR_RIFFLE_WORKER_FAILED', sentences.join(' ').trimEnd(), { cause })
}

function cureFor(detail: string, code: unknown): string {
  if (code === 'ERR_ACCESS_DENIED')
    return 'Riffle hashes on worker threads, so start Node with --allow-worker.'
  if (code === 'ERR_WORKER_OUT_OF_MEMORY') {
    return 'Give the process more memory or a higher ulimit -v, or give the hasher fewer threads.'
  }
  if (/uv_cwd/.test(detail)) {
    return 'The working directory of this process was removed. Restart the app, or set TMPDIR to a folder that it can write in.'
  }
  if (/WebAssembly is not defined/.test(detail)) {
    return 'Start Node without --jitless, or use riffle-native, which needs no WebAssembly.'
  }
  if (/WebAssembly\.(Instance|Memory)\(\).*memory/is.test(detail)) {
    return 'WebAssembly reserves 10 GB of addresses a thread. Under a limit such as ulimit -v, start Node with --disable-wasm-trap-handler, or use riffle-native.'
  }
  return ''
}
