import { availableParallelism } from 'node:os'
import { Gate, hasMethods, normalizedBytes, type Password, threadpoolSlots } from 'riffle-shared'
import { type Cost, checkCost, isWeaker } from '../cost.js'
import { scramblerOf } from '../hasher/create-hasher.js'
import type { Scrambler } from '../hasher/scrambler.js'
import type { CustomHasher, RiffleHasher } from '../hasher/types.js'
import type { Match, Wrappable } from './check-password.js'
import type { ParsedRiffle, Readable } from './reading.js'
import type { RecordStatus, TargetHasher } from './types.js'

type Upgrade = (password: Password, signal: AbortSignal | undefined) => Promise<string>

/** The target is the hasher that makes new records. This interface hides whether it is RiffleScrambler or another hash. */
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

  private constructor(
    readonly hasher: RiffleHasher,
    readonly scrambler: Scrambler,
  ) {
    this.logins = scrambler.logins
  }

  static of(candidate: unknown): RiffleTarget | undefined {
    if (!hasMethods(candidate, 'hash', 'verify', 'needsRehash')) return undefined
    const scrambler = scramblerOf(candidate as RiffleHasher)
    return scrambler && new RiffleTarget(candidate as RiffleHasher, scrambler)
  }

  statusOf(reading: Readable): RecordStatus {
    if (reading.kind === 'wrapped') return 'wrapped'
    if (reading.kind !== 'riffle') return 'legacy'
    return this.scrambler.isOutdated(reading.record) ? 'outdated' : 'current'
  }

  takesFullHash(reading: Readable): boolean {
    return 'record' in reading && !isWeaker(reading.record, this.scrambler.cost)
  }

  planUpgrade(reading: Readable, { isLossy, wrappable }: Match): Upgrade | undefined {
    if (!('record' in reading) || this.scrambler.hasOldCost(reading.record)) {
      // After a lossy match the typed text may not be the real password, so the old digest is wrapped instead.
      if (!isLossy || !wrappable) return (password, signal) => this.hasher.hash(password, { signal })
      if (reading.kind === 'legacy' && reading.wrapObstacle) return undefined
      return (_password, signal) => this.wrap(wrappable, this.scrambler.cost, signal)
    }
    // From here on the record is at least as strong as today's cost, so it keeps its own cost.
    if (reading.kind === 'wrapped' && !isLossy) {
      const cost = { garlic: reading.record.garlic, depth: reading.record.depth }
      return (password, signal) => this.scrambler.create(normalizedBytes(password), { cost, signal })
    }
    return this.scrambler.hasOldPepper(reading.record) ? async () => this.reseal(reading) : undefined
  }

  /** The hasher's cost, or its depth at another garlic. Throws if the hasher's limits would refuse such a record. */
  costAt(garlic: number = this.scrambler.cost.garlic): Cost {
    const cost = checkCost({ garlic, depth: this.scrambler.cost.depth })
    this.scrambler.checkLimits(cost)
    return cost
  }

  /** A record of RiffleScrambler over a legacy scheme's digest. */
  wrap({ inner, digest }: Wrappable, cost: Cost, signal: AbortSignal | undefined): Promise<string> {
    return this.scrambler.create(new Uint8Array(digest), { inner, cost, signal })
  }

  /** The same record under the current pepper. Its old pepper may be one of a former hasher. */
  reseal({ scrambler, record }: ParsedRiffle): string {
    return this.scrambler.underCurrentPepper(scrambler.keyring.unseal(record))
  }

  describeReseal({ record }: ParsedRiffle): { length: number; isChanged: boolean } {
    return { length: this.scrambler.lengthOf(record), isChanged: this.scrambler.hasOldPepper(record) }
  }
}

/** Each hasher has one target, so that all logins on that hasher share one queue. */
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
