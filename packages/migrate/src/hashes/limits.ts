import { RiffleError } from 'riffle-core'
import { checkInteger, checkOptions } from 'riffle-shared'

/** The most that a legacy record may ask for. A record above a ceiling is unreadable. */
export interface LegacyLimits {
  /** Default: 16. */
  maxBcryptCost?: number | undefined
  /** Iterations times blocks of output. Default: 10,000,000. */
  maxPbkdf2Iterations?: number | undefined
  /** For scrypt and Argon2, which may also fill it at most 16 times over. Default: 256. */
  maxMemoryMiB?: number | undefined
  /** For phpass, SHA-crypt and other repeated digests. Default: 2,000,000. */
  maxDigestRounds?: number | undefined
  /** Where every round hashes the password again, a longer one counts as wrong. Default: 1,024. */
  maxLoopPasswordBytes?: number | undefined
}

export type Ceilings = Record<keyof LegacyLimits, number>

const MAX_FILLS = 16

/** For each limit: its default, its lowest value and its highest value. */
const RANGES: Record<keyof LegacyLimits, [number, number, number]> = {
  maxBcryptCost: [16, 4, 31],
  maxPbkdf2Iterations: [10_000_000, 1, Number.MAX_SAFE_INTEGER],
  maxMemoryMiB: [256, 1, 2 ** 20],
  maxDigestRounds: [2_000_000, 1, Number.MAX_SAFE_INTEGER],
  maxLoopPasswordBytes: [1024, 1, Number.MAX_SAFE_INTEGER],
}

/** The ceilings guard against what a record asks for. A cost that the user has set, given in `atLeast`, always fits. */
export function ceilingsOf(limits: LegacyLimits = {}, atLeast: Partial<Ceilings> = {}): Ceilings {
  const names = Object.keys(RANGES) as (keyof LegacyLimits)[]
  checkOptions(limits, names, 'limits')
  const entries = names.map((name) => {
    const [byDefault, min, max] = RANGES[name]
    const { [name]: limit = byDefault } = limits
    return [name, Math.max(checkInteger(limit, name, min, max), atLeast[name] ?? 0)]
  })
  return Object.fromEntries(entries)
}

export function checkCeiling(ceilings: Ceilings, name: keyof Ceilings, asked: number, cost: string): void {
  if (asked <= ceilings[name]) return
  throw new RiffleError('ERR_RIFFLE_COST_LIMIT', `The record's ${cost} is above the legacy limit ${name}.`)
}

export function checkMemory(ceilings: Ceilings, memoryMiB: number, fills: number, cost: string): void {
  checkCeiling(ceilings, 'maxMemoryMiB', memoryAsked(memoryMiB, fills), cost)
}

/** The least `maxMemoryMiB` that lets this much memory be filled this many times. */
export function memoryAsked(memoryMiB: number, fills: number): number {
  return memoryMiB * Math.max(1, fills / MAX_FILLS)
}
