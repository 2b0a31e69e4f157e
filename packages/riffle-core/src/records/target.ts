import { availableParallelism } from 'node:os'
import { Gate, hasMethods, normalizedBytes, type Password, threadpoolSlots } from 'riffle-shared'
import { type Cost, checkCost, isWeaker } from '../cost.js'
import { scramblerOf } from '../hasher/create-hasher.js'
import type { Scrambler } from '../hasher/scrambler.js'
import type { CustomHasher, RiffleHasher } from '../hasher/types.js'
import type { Inner } from '../record/inner.js'
import type { Match } from './check-password.js'
import type { ParsedRiffle, Readable } from './reading.js'

export type TargetHasher = RiffleHasher | CustomHasher

/** `outdated` is the target's format at an old cost or pepper. */
export type RecordStatus = 'current' | 'outdated' | 'wrapped' | 'legacy'

export type Upgrade = (password: Password, signal: AbortSignal | undefined) => Promise<string>

/** The hasher that makes new records, and all that depends on which kind it is. */
export interface Target {
  readonly hasher: TargetHasher
  /** Whole logins queue here, whatever their scheme, so that all kinds wait and are refused alike. */
  readonly logins: Gate
  statusOf(reading: Readable): RecordStatus
  /** Whether checking this record takes at least the work of one new hash. */
  takesFullHash(reading: Readable): boolean
  /** How to make the record that should replace this one after a right password, if any should. */
  planUpgrade(reading: Readable, match: Match): Upgrade | undefined
}

/** RiffleScrambler as the target. It can also replace a record with no password: by wrapping or resealing. */
export class RiffleTarget implements Target {
  readonly logins: Gate
  readonly threads: number
  /** Of the pepper that new records get. */
  readonly pepperId: string | null
  readonly hasPeppers: boolean

  private constructor(
    readonly hasher: RiffleHasher,
    readonly scrambler: Scrambler,
  ) {
    this.logins = scrambler.logins
    this.threads = scrambler.threads
    this.pepperId = scrambler.keyring.currentId ?? null
    this.hasPeppers = !scrambler.keyring.isEmpty
  }

  static of(candidate: unknown): RiffleTarget | undefined {
    if (!hasMethods(candidate, 'hash', 'verify', 'needsRehash')) return undefined
    const scrambler = scramblerOf(candidate as RiffleHasher)
    return scrambler && new RiffleTarget(candidate as RiffleHasher, scrambler)
  }

  statusOf(reading: Readable): RecordStatus {
    if (reading.kind === 'wrapped') return 'wrapped'
    if (reading.kind !== 'riffle') return 'legacy'
    return this.scrambler.hasOldCost(reading.record) || this.hasOldPepper(reading) ? 'outdated' : 'current'
  }

  takesFullHash(reading: Readable): boolean {
    return 'record' in reading && !isWeaker(reading.record, this.scrambler.cost)
  }

  planUpgrade(reading: Readable, { isLossy, wrappable }: Match): Upgrade | undefined {
    if (!('record' in reading) || this.scrambler.hasOldCost(reading.record)) {
      if (!isLossy || !wrappable) return (password, signal) => this.hasher.hash(password, { signal })
      if (reading.kind === 'legacy' && reading.wrapObstacle) return undefined
      return (_password, signal) => this.wrap(wrappable.inner, wrappable.digest, this.scrambler.cost, signal)
    }
    // From here on the record is at least as strong as today's cost, and keeps its own.
    if (reading.kind === 'wrapped' && !isLossy) {
      const cost = { garlic: reading.record.garlic, depth: reading.record.depth }
      return (password, signal) => this.scrambler.create(normalizedBytes(password), { cost, signal })
    }
    return this.hasOldPepper(reading) ? async () => this.reseal(reading) : undefined
  }

  /** The hasher's cost, or its depth at another garlic. Throws for one that it could not check afterwards. */
  costAt(garlic: number = this.scrambler.cost.garlic): Cost {
    const cost = checkCost({ garlic, depth: this.scrambler.cost.depth })
    this.scrambler.checkLimits(cost)
    return cost
  }

  /** A record of RiffleScrambler over a legacy scheme's digest. */
  wrap(inner: Inner, digest: Uint8Array, cost: Cost, signal: AbortSignal | undefined): Promise<string> {
    return this.scrambler.create(new Uint8Array(digest), { inner, cost, signal })
  }

  wrappedLength(inner: Inner, cost: Cost): number {
    return this.scrambler.recordLength(inner, cost)
  }

  hasOldPepper({ record }: ParsedRiffle): boolean {
    return this.scrambler.hasOldPepper(record)
  }

  /** The same record under the current pepper. Its old pepper may be one of a former hasher. */
  reseal({ scrambler, record }: ParsedRiffle): string {
    return this.scrambler.underCurrentPepper(scrambler.keyring.unseal(record))
  }

  resealedLength({ record }: ParsedRiffle): number {
    return this.scrambler.lengthUnderCurrentPepper(record)
  }
}

/** One target a hasher, so that all of its users share one queue. */
const targets = new WeakMap<CustomHasher, CustomTarget>()

/** A hash other than RiffleScrambler as the target. It can only hash a password that it is given. */
export class CustomTarget implements Target {
  readonly logins: Gate = new Gate(Math.min(availableParallelism(), threadpoolSlots()))

  private constructor(readonly hasher: CustomHasher) {}

  static of(candidate: unknown): CustomTarget | undefined {
    if (!hasMethods(candidate, 'hash', 'verify', 'needsRehash', 'identify')) return undefined
    const hasher = candidate as CustomHasher
    const target = targets.get(hasher) ?? new CustomTarget(hasher)
    targets.set(hasher, target)
    return target
  }

  statusOf(reading: Readable): RecordStatus {
    if (reading.kind !== 'custom' || reading.hasher !== this.hasher) return 'legacy'
    return this.hasher.needsRehash(reading.text) ? 'outdated' : 'current'
  }

  takesFullHash(reading: Readable): boolean {
    return this.statusOf(reading) === 'current'
  }

  planUpgrade(reading: Readable, { isLossy }: Match): Upgrade | undefined {
    if (isLossy || this.statusOf(reading) === 'current') return undefined
    return (password, signal) => this.hasher.hash(password, { signal })
  }
}
