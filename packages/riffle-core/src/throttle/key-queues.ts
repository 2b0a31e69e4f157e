import { Gate, RiffleError } from 'riffle-shared'

const MAX_WAITING = 1024
const MAX_WAIT_MS = 10_000
/** Nothing tells this process when another process gives a place back, so the first attempt in a queue polls. */
const POLL_MS = 50

interface Queue {
  waiting: Gate
  writing: Gate
  users: number
  /** Makes the first attempt in the queue ask again at once. */
  wake?: () => void
}

/** Puts in order what this process does to each key of a store. A key that nobody is using takes no memory. */
export class KeyQueues {
  readonly #queues = new Map<string, Queue>()

  /** Runs the writes to one key one at a time. A write whose signal aborts while it waits is never run. */
  write<Result>(key: string, task: () => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    return this.#use(key, ({ writing }) => writing.run(task, signal))
  }

  /**
   * Waits until this caller is first in the key's queue, then repeats `ask` until it returns something other than
   * undefined. After 10 seconds it rejects with ERR_RIFFLE_OVERLOADED.
   */
  wait<Answer>(
    key: string,
    signal: AbortSignal | undefined,
    ask: () => Promise<Answer | undefined>,
  ): Promise<Answer> {
    const deadline = performance.now() + MAX_WAIT_MS
    const askUntilAnswered = async (queue: Queue): Promise<Answer> => {
      for (;;) {
        // Listen before asking, so that we notice a place that is given back while we ask.
        const woken = new Promise<void>((resolve) => {
          queue.wake = resolve
        })
        const answer = await ask()
        if (answer !== undefined) return answer
        if (performance.now() >= deadline) {
          const message =
            'Too many logins to this account, or from this address, are under way. Try again shortly.'
          throw new RiffleError('ERR_RIFFLE_OVERLOADED', message)
        }
        const timer = setTimeout(() => queue.wake?.(), POLL_MS)
        await woken
        clearTimeout(timer)
        signal?.throwIfAborted()
      }
    }
    return this.#use(key, (queue) => queue.waiting.run(() => askUntilAnswered(queue), signal))
  }

  wake(key: string): void {
    this.#queues.get(key)?.wake?.()
  }

  async #use<Result>(key: string, task: (queue: Queue) => Promise<Result>): Promise<Result> {
    const queue = this.#queues.get(key) ?? {
      waiting: new Gate(1, MAX_WAITING),
      writing: new Gate(1, Infinity),
      users: 0,
    }
    this.#queues.set(key, queue)
    queue.users++
    try {
      return await task(queue)
    } finally {
      if (--queue.users === 0) this.#queues.delete(key)
    }
  }
}
