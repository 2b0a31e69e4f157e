import { Gate, RiffleError } from 'riffle-shared'

const MAX_WAITING = 1024
const MAX_WAIT_MS = 10_000
/** A place that another process gives back sends no word. */
const POLL_MS = 50

interface Line {
  waiting: Gate
  writing: Gate
  users: number
  /** Ends the pause of the attempt at the front. */
  wake?: () => void
}

/** Orders what this process does to each key of a ledger. A key that nobody is using takes no memory. */
export class Lines {
  readonly #lines = new Map<string, Line>()

  /** One write at a time, since some limiters read and then write, and would lose one of two. */
  write<Result>(key: string, task: () => Promise<Result>): Promise<Result> {
    return this.#use(key, ({ writing }) => writing.run(task))
  }

  /** Waits its turn, and repeats `ask` until that has an answer. Rejects with ERR_RIFFLE_OVERLOADED in the end. */
  wait<Answer>(
    key: string,
    signal: AbortSignal | undefined,
    ask: () => Promise<Answer | undefined>,
  ): Promise<Answer> {
    const deadline = performance.now() + MAX_WAIT_MS
    const askUntilAnswered = async (line: Line): Promise<Answer> => {
      for (;;) {
        // Set up before asking, so that a place given back meanwhile is not missed.
        const woken = new Promise<void>((resolve) => {
          line.wake = resolve
        })
        const answer = await ask()
        if (answer !== undefined) return answer
        if (performance.now() >= deadline) {
          const message =
            'Too many logins to this account, or from this address, are under way. Try again shortly.'
          throw new RiffleError('ERR_RIFFLE_OVERLOADED', message)
        }
        const timer = setTimeout(() => line.wake?.(), POLL_MS)
        await woken
        clearTimeout(timer)
        signal?.throwIfAborted()
      }
    }
    return this.#use(key, (line) => line.waiting.run(() => askUntilAnswered(line), signal))
  }

  wake(key: string): void {
    this.#lines.get(key)?.wake?.()
  }

  async #use<Result>(key: string, task: (line: Line) => Promise<Result>): Promise<Result> {
    const line = this.#lines.get(key) ?? {
      waiting: new Gate(1, MAX_WAITING),
      writing: new Gate(1, Infinity),
      users: 0,
    }
    this.#lines.set(key, line)
    line.users++
    try {
      return await task(line)
    } finally {
      if (--line.users === 0) this.#lines.delete(key)
    }
  }
}
