import type { Entry, Tables } from './ledger.js'
import type { TimeBudget } from './time-budget.js'

/**
 * A count is one integer, `wrong + PLACE × running`: the wrong passwords so far, and the checks that are running.
 * So a single atomic addition can change both numbers and read both.
 */
const PLACE = 2 ** 16
/** Under half of PLACE, so that the two numbers cannot mix, and the integer fits a 32-bit column. */
export const MAX_ALLOWANCE = 32_000

function partsOf(entry: Entry | undefined): { wrong: number; running: number } {
  const value = entry?.value ?? 0
  const running = Math.round(value / PLACE)
  return { wrong: value - running * PLACE, running }
}

/**
 * One attempt's view of one count. A check may run only while it holds a place in the count. Places and wrong
 * passwords together never exceed the allowance, so the limit holds even if every running check fails.
 */
export class Count {
  readonly #allowance: number
  /** When the window that holds this attempt's place ends. After that, the same key holds a new window's count. */
  #windowEndsAt = 0

  constructor(
    private readonly tables: Tables,
    private readonly key: string,
  ) {
    this.#allowance = Math.min(tables.allowance, MAX_ALLOWANCE)
  }

  get windowMsLeft(): number {
    return this.#windowEndsAt - Date.now()
  }

  /** How long the count stays full of wrong passwords. 0 if it is not full of them. */
  async blockedMs(): Promise<number> {
    const entry = await this.tables.counts.get(this.key)
    return partsOf(entry).wrong < this.#allowance ? 0 : (entry?.msLeft ?? Infinity)
  }

  /** Waits while running checks hold the remaining places. Resolves to false if wrong passwords fill the count. */
  takePlace(budget: TimeBudget, signal: AbortSignal | undefined): Promise<boolean> {
    const { counts, queues } = this.tables
    const resumeBudget = budget.pause()
    return queues.wait(this.key, signal, async () => {
      resumeBudget()
      // Read first. Otherwise each poll would take a place and give it back, and get in the way of other processes.
      const before = partsOf(await counts.get(this.key))
      if (before.wrong >= this.#allowance) return false
      if (before.wrong + before.running >= this.#allowance) return undefined

      const askedAt = Date.now()
      const entry = await counts.add(this.key, PLACE, (late) => this.#undoLatePlace(late))
      this.#windowEndsAt = askedAt + entry.msLeft
      const { wrong, running } = partsOf(entry)
      if (wrong + running <= this.#allowance) return true
      // Another process took the last place first.
      await budget.waitFor(this.leave())
      return undefined
    })
  }

  /** Gives the place back, and subtracts `forgiven` earlier wrong passwords from the count. */
  async leave(forgiven = 0): Promise<void> {
    await this.#settle(-PLACE - forgiven)
  }

  /** Turns the place into a wrong password. */
  async countWrong(): Promise<void> {
    if ((await this.#settle(1 - PLACE)) >= this.#allowance) await this.tables.block(this.key)
  }

  /** The attempt stopped waiting for the store, and then the store gave it a place after all. */
  #undoLatePlace({ msLeft }: Entry): void {
    this.#windowEndsAt = Date.now() + msLeft
    this.leave().catch(() => {})
  }

  /** Resolves to the number of wrong passwords in the count after the change. */
  async #settle(amount: number): Promise<number> {
    const { counts, queues } = this.tables
    try {
      const entry = await counts.settle(this.key, amount, this.#windowEndsAt)
      if (!entry) return 0
      const { wrong, running } = partsOf(entry)
      // If the store lost the place, as in a restart, the count is now negative. That would allow extra guesses.
      const deficit = Math.max(0, -wrong) + PLACE * Math.max(0, -running)
      if (deficit > 0) await counts.settle(this.key, deficit, Date.now() + entry.msLeft)
      return wrong
    } finally {
      queues.wake(this.key)
    }
  }
}
