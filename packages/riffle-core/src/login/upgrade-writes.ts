import { Gate, storeFailed, withDeadline } from 'riffle-shared'

/** A write on a locked row keeps its connection, so many such writes would use up the app's connection pool. */
const MAX_WRITES = 2
/** A locked row must not hold up the login. A compare-and-swap stays safe however late it lands. */
const WRITE_WAIT_MS = 3000

/** Keeps upgrades from holding up logins, or taking more than a little of the database. */
export class UpgradeWrites {
  readonly #gate = new Gate(MAX_WRITES)
  /** Writes that still run although their login has stopped waiting. */
  #overdue = 0

  /** Rejects if the write does not begin or end in time. A write that has begun still goes on. */
  async run<Result>(write: () => Promise<Result>): Promise<Result> {
    if (this.#overdue >= MAX_WRITES) {
      throw storeFailed('Earlier upgrades still wait for the database. This one is left for later.')
    }
    const message = `The write took over ${WRITE_WAIT_MS} ms. It may yet land.`
    return withDeadline(WRITE_WAIT_MS, message, (deadline) =>
      this.#gate.run(async () => {
        deadline.addEventListener('abort', () => this.#overdue++)
        try {
          return await write()
        } finally {
          if (deadline.aborted) this.#overdue--
        }
      }, deadline),
    )
  }
}
