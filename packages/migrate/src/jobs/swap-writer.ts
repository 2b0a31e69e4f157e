import { setTimeout as sleep } from 'node:timers/promises'
import { RiffleError } from 'riffle-core'
import { type Change, DamagedWrite, hasCode, onAbort, type WriteOutcome, withDeadline } from 'riffle-shared'
import { isLocked, writeFailure } from './driver-errors.js'
import type { JobStore } from './job-store.js'

/** What a kill can cost in finished work. */
const BATCH_MS = 250
const MAX_FAILURES_IN_A_ROW = 10
/** The app's own writes hold SQLite's lock for milliseconds. Whatever holds it for longer is not about to end. */
const LOCK_PATIENCE_MS = 4000
const LOCK_RETRY_MS = 50
/** A database server waits on a locked row for ever, and says nothing. */
const SILENCE_MS = 30_000
const SILENCE = `A write has had no answer for ${SILENCE_MS / 1000} s. Another transaction has probably locked a row: end it, and run the job again.`

/** Writes swaps in batches, one batch at a time, while the caller goes on making more. */
export class SwapWriter<Pending extends Change> {
  #batch: Pending[] = []
  #timer: NodeJS.Timeout | undefined
  #writing: Promise<void> = Promise.resolve()
  #longest = 0
  #unwritten = 0
  #failuresInARow = 0
  #fatal: RiffleError | undefined

  constructor(
    private readonly store: JobStore,
    private readonly onOutcomes: (outcomes: [Pending, WriteOutcome][]) => void,
  ) {}

  /** Waits only when the database has fallen behind. Throws once writing is hopeless. */
  async add(swap: Pending): Promise<void> {
    this.#unwritten++
    // A record that is longer than any before it goes alone, so that a store which cuts or alters it gets no other.
    const goesAlone = swap.next.length > this.#longest
    this.#longest = Math.max(this.#longest, swap.next.length)
    if (goesAlone) this.#send()
    if (this.#batch.push(swap) >= this.store.batchRows || goesAlone) this.#send()
    else this.#timer ??= setTimeout(() => this.#send(), BATCH_MS)
    if (this.#unwritten >= 2 * this.store.batchRows) await this.#writing
    if (this.#fatal) throw this.#fatal
  }

  async finish(): Promise<void> {
    this.#send()
    await this.#writing
    if (this.#fatal) throw this.#fatal
  }

  #send(): void {
    clearTimeout(this.#timer)
    this.#timer = undefined
    const batch = this.#batch.splice(0)
    if (batch.length === 0) return
    this.#writing = this.#writing.then(async () => {
      await this.#write(batch)
      this.#unwritten -= batch.length
    })
  }

  async #write(batch: Pending[], giveUpAt: number = performance.now() + LOCK_PATIENCE_MS): Promise<void> {
    if (this.#fatal) return
    const answer = await this.#swapWithinLimit(batch).catch(writeFailure)
    if (hasCode(answer, 'ERR_RIFFLE_COLUMN_TOO_NARROW')) this.#fatal = answer
    if (this.#fatal) return
    if (answer instanceof RiffleError && batch.length > 1 && !isLocked(answer)) {
      // One row that a constraint refuses must not take its batch with it.
      for (const swap of batch) await this.#write([swap])
      return
    }

    const outcomes = batch.map((swap, index): [Pending, WriteOutcome] => [
      swap,
      answer instanceof RiffleError ? answer : (answer[index] as WriteOutcome),
    ])
    this.#report(outcomes.filter(([, outcome]) => !isLocked(outcome)))
    const locked = outcomes.filter(([, outcome]) => isLocked(outcome))
    if (!locked[0]) return
    if (performance.now() > giveUpAt) this.#fatal = locked[0][1] as RiffleError
    await sleep(LOCK_RETRY_MS)
    const again = locked.map(([swap]) => swap)
    await this.#write(again, giveUpAt)
  }

  #swapWithinLimit(batch: Pending[]): Promise<WriteOutcome[]> {
    return withDeadline(SILENCE_MS, SILENCE, (deadline) => {
      onAbort(deadline, () => {
        this.#fatal = deadline.reason
      })
      return this.store.swap(batch)
    })
  }

  #report(outcomes: [Pending, WriteOutcome][]): void {
    for (const [, outcome] of outcomes) {
      if (!(outcome instanceof RiffleError)) this.#failuresInARow = 0
      else if (outcome instanceof DamagedWrite || ++this.#failuresInARow >= MAX_FAILURES_IN_A_ROW)
        this.#fatal ??= outcome
    }
    this.onOutcomes(outcomes)
  }
}
