import { KeyQueues } from './key-queues.js'
import type { Counters, Entry, Ledger, Tables } from './ledger.js'
import { MemoryCounts } from './memory-counts.js'

const TYPOS_KEPT = 20_000
const ACCOUNTS_KEPT = 100_000

/** The default ledger. It lives in this process, uses a bounded amount of memory and sets no timers. */
export function memoryLedger(allowance: number, windowSeconds: number): Ledger {
  const resets = new RecentCounters(ACCOUNTS_KEPT)
  const tables: Tables = {
    allowance,
    counts: new MemoryCounts(windowSeconds),
    queues: new KeyQueues(),
    // Typos get their own map. Otherwise a flood of wrong passwords could evict the known addresses and resets.
    typos: new RecentCounters(TYPOS_KEPT),
    knownAddresses: new RecentCounters(ACCOUNTS_KEPT),
    resets,
    block: async () => {},
  }
  return { open: async () => tables, countReset: async (key) => void (await resets.add(key, 1, 0)) }
}

/** Keeps at least the `kept` newest entries, and at most twice as many. When the young map is full, the old map goes. */
class RecentCounters implements Counters {
  #young = new Map<string, { value: number; endsAt: number }>()
  #old: Map<string, { value: number; endsAt: number }> = new Map()

  constructor(private readonly kept: number) {}

  async get(key: string): Promise<Entry | undefined> {
    const entry = this.#live(key)
    return entry && { value: entry.value, msLeft: entry.endsAt - Date.now() }
  }

  async add(key: string, amount: number, seconds: number): Promise<Entry> {
    const entry = this.#live(key) ?? { value: 0, endsAt: Date.now() + (1000 * seconds || Infinity) }
    entry.value += amount
    this.#old.delete(key)
    this.#young.set(key, entry)
    if (this.#young.size >= this.kept) [this.#old, this.#young] = [this.#young, new Map()]
    return { value: entry.value, msLeft: entry.endsAt - Date.now() }
  }

  async delete(key: string): Promise<boolean> {
    return this.#young.delete(key) || this.#old.delete(key)
  }

  #live(key: string): { value: number; endsAt: number } | undefined {
    const entry = this.#young.get(key) ?? this.#old.get(key)
    return entry && entry.endsAt > Date.now() ? entry : undefined
  }
}
