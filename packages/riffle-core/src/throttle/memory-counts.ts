import { hash, randomUUID } from 'node:crypto'
import type { Counts, Entry } from './ledger.js'

const EXACT_COUNTS = 30_000
const SHARED_COUNTS = 2 ** 20
const SWEEP_EVERY_MS = 60_000

interface Slot {
  value: number
  endsAt: number
}

type Slots = Map<string, Slot> | SharedSlots

/**
 * Counts in bounded memory. No count is dropped before its window ends, because a guesser could then clear a victim's
 * count with a flood of other logins. When the exact table is full, new keys go to a table of a fixed size. There
 * several keys may share a count, which can only make a limit stricter.
 */
export class MemoryCounts implements Counts {
  readonly #exact = new Map<string, Slot>()
  #shared: SharedSlots | undefined
  #sweptAt = 0

  constructor(
    private readonly windowSeconds: number,
    private readonly exactCounts: number = EXACT_COUNTS,
  ) {}

  async get(key: string): Promise<Entry | undefined> {
    const now = Date.now()
    const slot = this.#tableHolding(key, now)?.get(key)
    return slot && { value: slot.value, msLeft: slot.endsAt - now }
  }

  async add(key: string, amount: number): Promise<Entry> {
    const now = Date.now()
    const table = this.#tableHolding(key, now)
    const { value, endsAt } = table?.get(key) ?? { value: 0, endsAt: now + 1000 * this.windowSeconds }
    const sum = value + amount
    const destination = table ?? this.#tableWithRoom(key, now)
    destination.set(key, { value: sum, endsAt })
    if (sum === 0) this.#exact.delete(key)
    return { value: sum, msLeft: endsAt - now }
  }

  async settle(key: string, amount: number, windowEndsAt: number): Promise<Entry | undefined> {
    return Date.now() < windowEndsAt ? this.add(key, amount) : undefined
  }

  #tableHolding(key: string, now: number): Slots | undefined {
    return [this.#exact, this.#shared].find((table) => {
      const slot = table?.get(key)
      return slot && slot.endsAt > now && slot.value !== 0
    })
  }

  #tableWithRoom(key: string, now: number): Slots {
    this.#sweep(now)
    this.#exact.delete(key)
    if (this.#exact.size < this.exactCounts) return this.#exact
    this.#shared ??= new SharedSlots()
    return this.#shared
  }

  #sweep(now: number): void {
    if (Math.abs(now - this.#sweptAt) < SWEEP_EVERY_MS) return
    this.#sweptAt = now
    for (const [key, { endsAt }] of this.#exact) if (endsAt <= now) this.#exact.delete(key)
    if (this.#shared && this.#shared.usedUntil <= now) this.#shared = undefined
  }
}

class SharedSlots {
  usedUntil = 0
  readonly #values = new Int32Array(SHARED_COUNTS)
  readonly #ends = new Float64Array(SHARED_COUNTS)
  /** Without a secret, an attacker could compute a login that shares a slot with a victim's account. */
  readonly #secret = randomUUID()

  get(key: string): Slot {
    const index = this.#indexOf(key)
    return { value: this.#values[index] as number, endsAt: this.#ends[index] as number }
  }

  set(key: string, { value, endsAt }: Slot): void {
    const index = this.#indexOf(key)
    this.#values[index] = value
    this.#ends[index] = endsAt
    this.usedUntil = Math.max(this.usedUntil, endsAt)
  }

  #indexOf(key: string): number {
    return Number.parseInt(hash('sha256', this.#secret + key, 'hex').slice(0, 8), 16) % SHARED_COUNTS
  }
}
