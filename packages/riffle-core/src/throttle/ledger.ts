import type { KeyQueues } from './key-queues.js'
import type { TimeBudget } from './time-budget.js'

export interface Entry {
  value: number
  /** The time until the entry expires. Infinity if it never does. */
  msLeft: number
}

/** Integers that expire. The call that creates an entry sets its lifetime, and later calls do not change it. */
export interface Counters {
  get(key: string): Promise<Entry | undefined>
  /** Adds and reads in one atomic step. A lifetime of 0 seconds means that the entry never expires. */
  add(key: string, amount: number, seconds: number): Promise<Entry>
  /** Resolves to whether the entry existed. */
  delete(key: string): Promise<boolean>
}

/** The counts of wrong passwords and running checks. Each count lives for one window of the limit. */
export interface Counts {
  get(key: string): Promise<Entry | undefined>
  /** If the call times out and the store applies it later, `onLate` gets the result, so that it can be undone. */
  add(key: string, amount: number, onLate: (entry: Entry) => void): Promise<Entry>
  /**
   * An addition that must not be dropped, because it ends an attempt. If the store is down, the addition waits for
   * it. Resolves to undefined if the window ends first, at the time `windowEndsAt`.
   */
  settle(key: string, amount: number, windowEndsAt: number): Promise<Entry | undefined>
}

/** One limit's state in one store. Each kind has its own table, because a full memory may evict only some kinds. */
export interface Tables {
  /** How many wrong passwords one window allows. */
  allowance: number
  counts: Counts
  /** The attempts of this process that wait for a place in a count. */
  queues: KeyQueues
  /** How many of a count's wrong passwords a right password will forgive. */
  typos: Counters
  knownAddresses: Counters
  /** How many times each account has been reset. */
  resets: Pick<Counters, 'get'>
  /** Keeps a full count full for the limiter's `blockDuration`, if the limiter has that option. */
  block(key: string): Promise<unknown>
}

/** Where one limit keeps its state: in this process's memory, or in the store of a limiter. */
export interface Ledger {
  /** The tables for one attempt. They stay on one store, so that a place is given back where it was taken. */
  open(budget: TimeBudget): Promise<Tables>
  /** Raises the number of resets under this key. Rejects unless the main store has confirmed the write. */
  countReset(key: string, budget: TimeBudget): Promise<void>
}
