import { onAbort } from './abort.js'
import { RiffleError } from './riffle-error.js'

export const QUEUE_PER_SLOT = 128

interface Waiter {
  admit(): void
  refuse(reason: unknown): void
}

/**
 * Runs a fixed number of tasks at once, with a bounded queue. Each lane of the queue is first come, first served,
 * and the lanes take turns. So a lane that is alone has every slot, and a long one does not hold up the others.
 */
export class Gate {
  running = 0
  waiting = 0
  refused = 0
  /** What a refused caller is told to do. */
  advice = 'Try again shortly.'
  /** In the order of service. None is empty. */
  readonly #lanes = new Map<unknown, Set<Waiter>>()
  readonly #slots: number
  readonly #maxQueue: number

  constructor(slots: number, maxQueue: number = slots * QUEUE_PER_SLOT) {
    this.#slots = slots
    this.#maxQueue = maxQueue
  }

  async run<Result>(task: () => Promise<Result>, signal?: AbortSignal, lane?: unknown): Promise<Result> {
    signal?.throwIfAborted()
    if (this.running < this.#slots) this.running++
    else await this.#waitForSlot(signal, lane)
    try {
      signal?.throwIfAborted()
      return await task()
    } finally {
      this.#passSlotOn()
    }
  }

  #passSlotOn(): void {
    const [first] = this.#lanes
    if (!first) {
      this.running--
      return
    }
    const [lane, waiters] = first
    this.#lanes.delete(lane)
    this.#lanes.set(lane, waiters)
    waiters.values().next().value?.admit()
  }

  #waitForSlot(signal: AbortSignal | undefined, lane: unknown): Promise<void> {
    const waiters = this.#lanes.get(lane) ?? new Set()
    if (this.waiting >= this.#maxQueue) this.#makeRoom(waiters.size)
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.waiting--
        waiters.delete(waiter)
        if (waiters.size === 0) this.#lanes.delete(lane)
        stopListening()
      }
      const waiter: Waiter = {
        admit() {
          leave()
          resolve()
        },
        refuse(reason) {
          leave()
          reject(reason)
        },
      }
      const stopListening = onAbort(signal, () => waiter.refuse(signal?.reason))
      this.#lanes.set(lane, waiters.add(waiter))
      this.waiting++
    })
  }

  /** A full queue turns away the last of its longest lane, which may be the newcomer. */
  #makeRoom(ownLength: number): void {
    this.refused++
    const message = `The queue of ${this.#maxQueue} is full. ${this.advice}`
    const error = new RiffleError('ERR_RIFFLE_OVERLOADED', message)
    let longest = new Set<Waiter>()
    for (const waiters of this.#lanes.values()) if (waiters.size > longest.size) longest = waiters
    if (longest.size <= ownLength + 1) throw error
    Array.from(longest).at(-1)?.refuse(error)
  }
}

/** How many of libuv's threads to use: one stays free for file reads and DNS. */
export function threadpoolSlots(): number {
  const poolSize = Number.parseInt(process.env.UV_THREADPOOL_SIZE ?? '', 10) || 4
  return Math.max(1, poolSize - 1)
}
