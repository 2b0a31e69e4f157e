import type { Readable } from './context.js'
import type { StoredRecord } from './job-store.js'

/** The rows of one scheme at one cost. */
export interface SchemeCount {
  scheme: string
  cost: string
  /** `outdated` is the target's format at an old cost or pepper. */
  status: 'current' | 'outdated' | 'wrapped' | 'legacy'
  /** Below OWASP's figure for bcrypt or PBKDF2, or a fast digest. */
  weak: boolean
  count: number
}

export interface Sample {
  row: StoredRecord
  /** Rough milliseconds for a check, if the scheme says. */
  work: number | undefined
}

interface Kind extends Sample {
  counted: SchemeCount
}

const MAX_COSTS = 200

/** Counts records by scheme and cost in bounded memory, and keeps one of each kind for timing. */
export class SchemeTally {
  readonly #kinds = new Map<string, Kind>()

  add({ scheme, cost: ownCost, status, weak = false, work }: Readable, row: StoredRecord): void {
    const keyAt = (cost: string): string => `${scheme} ${status} ${weak} ${cost}`
    // Some systems pick a random iteration count for each account.
    const cost = this.#kinds.size < MAX_COSTS || this.#kinds.has(keyAt(ownCost)) ? ownCost : 'other costs'
    const key = keyAt(cost)
    const kind = this.#kinds.get(key) ?? { counted: { scheme, cost, status, weak, count: 0 }, row, work }
    if (kind.counted.count++ === 0) this.#kinds.set(key, kind)
    if ((work ?? 0) > (kind.work ?? 0)) Object.assign(kind, { row, work })
  }

  list(): SchemeCount[] {
    return Array.from(this.#kinds.values(), ({ counted }) => counted).sort((a, b) => b.count - a.count)
  }

  samples(): Sample[] {
    return [...this.#kinds.values()]
  }
}
