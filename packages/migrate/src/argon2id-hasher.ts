import { randomBytes, timingSafeEqual } from 'node:crypto'
import type { CallOptions, CustomHasher, LegacyRecord, LegacySetting, Password } from 'riffle-core'
import {
  checkInteger,
  checkOptions,
  checkPassword,
  checkTypes,
  invalidArgument,
  signalOf,
  toBase64,
  typedBytes,
  wipeAfter,
} from 'riffle-shared'
import { type Argon2Params, argon2Family, parseArgon2 } from './hashes/argon2.js'
import { ceilingsOf, memoryAsked } from './hashes/limits.js'

export interface Argon2idOptions {
  /** Default: 19,456, which with two passes is OWASP's setting. */
  memoryKiB?: number | undefined
  /** Default: 2. */
  passes?: number | undefined
  /** Default: 1. */
  lanes?: number | undefined
  /** Makes needsRehash true for a stronger record too. */
  allowDowngrade?: boolean | undefined
}

/**
 * Standard Argon2id as the target of a migration. `$riffle$` records are then read as legacy.
 *
 * @example createMigrator({ db, table, columns, hasher: argon2idHasher() })
 */
export function argon2idHasher(options: Argon2idOptions = {}): CustomHasher {
  checkOptions(options, ['memoryKiB', 'passes', 'lanes', 'allowDowngrade'], 'argon2idHasher')
  checkTypes(options, { allowDowngrade: 'boolean' })
  const p = checkInteger(options.lanes ?? 1, 'lanes', 1, 255)
  const m = checkInteger(options.memoryKiB ?? 19_456, 'memoryKiB', 8 * p, 2 ** 22)
  const t = checkInteger(options.passes ?? 2, 'passes', 1, 1024)
  const argon2 = argon2Family(ceilingsOf({}, { maxMemoryMiB: Math.ceil(memoryAsked(m / 1024, t)) }))

  const parse = (stored: unknown): LegacyRecord<Argon2Params> & { cost: string } => {
    if (typeof stored !== 'string') throw invalidArgument('The stored record must be a string.')
    const record = parseArgon2(stored)
    return { ...record, cost: argon2.assess(record).cost }
  }
  const digestOf = async (
    password: Password,
    setting: LegacySetting<Argon2Params>,
    callOptions: CallOptions | undefined,
  ): Promise<Uint8Array> => {
    const signal = signalOf(callOptions, 'argon2idHasher')
    return wipeAfter(typedBytes(checkPassword(password)), (bytes) =>
      argon2.digest(bytes, setting, { signal }),
    )
  }

  return {
    async hash(password, callOptions) {
      const salt = randomBytes(16)
      const params = { m, n: 32, p, t, v: 19, y: 'id' }
      const digest = await digestOf(password, { params, salt }, callOptions)
      return `$argon2id$v=19$m=${m},t=${t},p=${p}$${toBase64(salt)}$${toBase64(digest)}`
    },
    async verify(stored, password, callOptions) {
      const record = parse(stored)
      return timingSafeEqual(await digestOf(password, record, callOptions), record.digest)
    },
    needsRehash(stored) {
      const old = parse(stored).params
      if (old.y !== 'id' || old.v !== 19) return true
      if (options.allowDowngrade) return old.m !== m || old.t !== t || old.p !== p
      // Memory × time, which is what a guess costs an attacker.
      return old.m * old.m * old.t < m * m * t
    },
    identify(stored) {
      if (!stored.startsWith('$argon2id$')) return undefined
      const { cost, mayBeCut } = parse(stored)
      return mayBeCut ? undefined : { scheme: 'argon2id', cost }
    },
  }
}
