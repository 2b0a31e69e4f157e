import {
  type CallOptions,
  checkBytes,
  checkInteger,
  checkOptions,
  checkSignal,
  normalizedBytes,
  type Password,
  signalOf,
} from 'riffle-shared'
import { checkCost } from '../cost.js'
import { PURPOSE } from '../kernel/engine.js'
import { createHasher, scramblerOf } from './create-hasher.js'
import type { Scrambler } from './scrambler.js'
import type { RiffleHasher } from './types.js'

export interface DeriveOptions extends CallOptions {
  /** Default: 13. */
  garlic?: number | undefined
  /** Default: 1. */
  depth?: number | undefined
  /** 16 to 64 bytes. Default: 32. */
  length?: number | undefined
}

let shared: RiffleHasher | undefined

export function defaultHasher(): RiffleHasher {
  shared ??= createHasher()
  return shared
}

/**
 * A new record at the default cost.
 *
 * @example const stored = await hash('correct horse battery staple')
 */
export function hash(password: Password, options?: CallOptions): Promise<string> {
  return defaultHasher().hash(password, options)
}

/**
 * False means a wrong password and nothing else. The record comes first, unlike in bcrypt.
 *
 * @example if (await verify(stored, password)) signIn()
 */
export function verify(stored: string, password: Password, options?: CallOptions): Promise<boolean> {
  return defaultHasher().verify(stored, password, options)
}

/**
 * Whether a record should be replaced the next time its password is at hand.
 *
 * @example if (needsRehash(stored)) await save(await hash(password))
 */
export function needsRehash(stored: string): boolean {
  return defaultHasher().needsRehash(stored)
}

/**
 * A key from a password and a salt of 8 to 48 bytes. It never equals a stored hash.
 *
 * @example const key = await derive(password, salt, { garlic: 15, depth: 1, length: 32 })
 */
export async function derive(
  password: Password,
  salt: Uint8Array,
  options: DeriveOptions = {},
  callOptions?: CallOptions,
): Promise<Uint8Array> {
  checkOptions(options, ['garlic', 'depth', 'length', 'signal'], 'derive')
  const signal = signalOf(callOptions, 'derive') ?? checkSignal(options.signal)
  const { length = 32 } = options
  const input = {
    ...checkCost(options),
    purpose: PURPOSE.derive,
    length: checkInteger(length, 'length', 16, 64),
    salt: new Uint8Array(checkBytes(salt, 'The salt', 8, 48)),
    password: normalizedBytes(password),
  }
  return (scramblerOf(defaultHasher()) as Scrambler).pool.run('derive', input, signal)
}
