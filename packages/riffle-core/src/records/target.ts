import { availableParallelism } from 'node:os'
import { Gate, hasMethods, normalizedBytes, type Password, threadpoolSlots } from 'riffle-shared'
import { type Cost, checkCost, isWeaker } from '../cost.js'
import { scramblerOf } from '../hasher/create-hasher.js'
import type { Scrambler } from '../hasher/scrambler.js'
import type { CustomHasher, RiffleHasher } from '../hasher/types.js'
import type { Match, Wrappable } from './check-password.js'
import type { ParsedRiffle, Readable } from './reading.js'
import type { RecordStatus } from './types.js'

type Upgrade = (password: Password, signal: AbortSignal | undefined) => Promise<string>

/** The target is the hasher that makes new records. A login uses only what these two kinds have in common. */
export type Target = RiffleTarget | CustomTarget

/** Each hasher has one target, so that all logins on that hasher share one queue. */
const customTargets = new WeakMap<CustomHasher, CustomTarget>()

/** Undefined if the value is not a hasher. */
export function targetOf(value: unknown): Target | undefined {
  if (!hasMethods(value, 'hash', 'verify', 'needsRehash')) return undefined
  const hasher = value as RiffleHasher & CustomHasher
  const scrambler = scramblerOf(hasher)
  if (scrambler) return new RiffleTarget(hasher, scrambler)
  if (!hasMethods(hasher, 'identify')) return undefined
  if (!customTargets.has(hasher)) customTargets.set(hasher, new CustomTarget(hasher))
  return customTargets.get(hasher)
}

/** RiffleScrambler as the target. It can also wrap a record or change its pepper, without knowing the password. */
export class RiffleTarget {
  readonly logins: Gate

  constructor(
    readonly hasher: RiffleHasher,
    readonly scrambler: Scrambler,
  ) {
    this.logins = scrambler.logins
  }

  statusOf(reading: Readable): RecordStatus {
    if (reading.kind === 'wrapped') return 'wrapped'
    if (reading.kind !== 'riffle') return 'legacy'
    return this.scrambler.isOutdated(reading.record) ? 'outdated' : 'current'
  }

  /** Whether checking this record takes at least the work of one new hash. */
  takesFullHash(reading: Readable): boolean {
    return 'record' in reading && !isWeaker(reading.record, this.scrambler.cost)
  }

  /** How to make the record that should replace this one after a right password, if any should. */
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

/** A hash other than RiffleScrambler as the target. It can only hash a password that it is given. */
export class CustomTarget {
  readonly logins: Gate = new Gate(Math.min(availableParallelism(), threadpoolSlots()))

  constructor(readonly hasher: CustomHasher) {}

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
