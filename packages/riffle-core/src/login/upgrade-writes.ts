import { Gate, storeFailed, type WriteOutcome, withDeadline } from 'riffle-shared'

/** A write on a locked row keeps its connection, so many such writes would use up the app's connection pool. */
const MAX_WRITES = 2
/** A locked row must not hold up the login. The write may still finish later. */
const WRITE_WAIT_MS = 3000
const STOPPED =
  'An earlier upgrade damaged a record, so upgrades have stopped. Fix the cause, and restart the app.'

/** Keeps upgrades from holding up logins, or taking more than a little of the database. */
export class UpgradeWrites {
  readonly #gate = new Gate(MAX_WRITES)
  /** Writes that still run although their login has stopped waiting. */
  #overdue = 0
  #hasLostRecord = false

  /** A store that has lost one account's record would lose the next, so upgrades end for the life of the process. */
  stopIfLost(outcome: WriteOutcome | undefined): void {
    // Not instanceof, because each package's build has its own copy of DamagedWrite.
    this.#hasLostRecord ||= Object(outcome).isUndone === false
  }

  /** Rejects if the write does not begin or end in time. A write that has begun still goes on. */
  async run<Result>(write: () => Promise<Result>): Promise<Result> {
    if (this.#overdue >= MAX_WRITES) {
      throw storeFailed('Earlier upgrades still wait for the database. This one is left for later.')
    }
    const message = `The write took over ${WRITE_WAIT_MS} ms. It may yet land.`
    return withDeadline(WRITE_WAIT_MS, message, (deadline) =>
      this.#gate.run(async () => {
        if (this.#hasLostRecord) throw storeFailed(STOPPED)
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
