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
  readonly #kinds: Kind[] = []
  readonly #kindsOfCost = new Map<string, Kind[]>()

  add(reading: Readable, row: StoredRecord): void {
    let kind = this.#find(reading, reading.cost)
    if (!kind) {
      // Some systems pick a random iteration count for each account.
      const cost = this.#kinds.length < MAX_COSTS ? reading.cost : 'other costs'
      kind = this.#find(reading, cost) ?? this.#create(reading, row, cost)
      if ((reading.work ?? 0) > (kind.work ?? 0)) Object.assign(kind, { row, work: reading.work })
    }
    kind.counted.count++
  }

  list(): SchemeCount[] {
    return this.#kinds.map(({ counted }) => counted).sort((a, b) => b.count - a.count)
  }

  samples(): Sample[] {
    return this.#kinds
  }

  #find({ scheme, status, weak = false }: Readable, cost: string): Kind | undefined {
    return this.#kindsOfCost
      .get(cost)
      ?.find(({ counted }) => counted.scheme === scheme && counted.status === status && counted.weak === weak)
  }

  #create({ scheme, status, weak = false, work }: Readable, row: StoredRecord, cost: string): Kind {
    const kind = { counted: { scheme, cost, status, weak, count: 0 }, row, work }
    this.#kinds.push(kind)
    this.#kindsOfCost.set(cost, [...(this.#kindsOfCost.get(cost) ?? []), kind])
    return kind
  }
}
