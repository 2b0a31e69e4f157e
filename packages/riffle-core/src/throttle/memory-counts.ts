import { hash, randomUUID } from 'node:crypto'
import type { Counts, Entry } from './ledger.js'

const EXACT_COUNTS = 30_000
const SHARED_COUNTS = 2 ** 20
const SWEEP_EVERY_MS = 60_000

interface Slot {
  value: number
  endsAt: number
}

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
    const slot = this.#live(key, now)
    return slot && { value: slot.value, msLeft: slot.endsAt - now }
  }

  async add(key: string, amount: number): Promise<Entry> {
    const now = Date.now()
    const slot = this.#live(key, now) ?? this.#open(key, now)
    slot.value += amount
    if (slot.value === 0) this.#exact.delete(key)
    return { value: slot.value, msLeft: slot.endsAt - now }
  }

  async settle(key: string, amount: number, windowEndsAt: number): Promise<Entry | undefined> {
    return Date.now() < windowEndsAt ? this.add(key, amount) : undefined
  }

  #live(key: string, now: number): Slot | undefined {
    const isLive = (slot: Slot | undefined): boolean =>
      slot !== undefined && slot.endsAt > now && slot.value !== 0
    const exact = this.#exact.get(key)
    const slot = isLive(exact) ? exact : this.#shared?.slotOf(key)
    return isLive(slot) ? slot : undefined
  }

  #open(key: string, now: number): Slot {
    this.#sweep(now)
    const fresh = { value: 0, endsAt: now + 1000 * this.windowSeconds }
    this.#exact.delete(key)
    if (this.#exact.size < this.exactCounts) {
      this.#exact.set(key, fresh)
      return fresh
    }
    this.#shared ??= new SharedSlots()
    this.#shared.usedUntil = fresh.endsAt
    return Object.assign(this.#shared.slotOf(key), fresh)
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

  slotOf(key: string): Slot {
    const index = Number.parseInt(hash('sha256', this.#secret + key, 'hex').slice(0, 8), 16) % SHARED_COUNTS
    return new SharedSlot(this.#values, this.#ends, index)
  }
}

class SharedSlot implements Slot {
  constructor(
    private readonly values: Int32Array,
    private readonly ends: Float64Array,
    private readonly index: number,
  ) {}

  get value(): number {
    return this.values[this.index] as number
  }

  set value(value: number) {
    this.values[this.index] = value
  }

  get endsAt(): number {
    return this.ends[this.index] as number
  }

  set endsAt(endsAt: number) {
    this.ends[this.index] = endsAt
  }
}
