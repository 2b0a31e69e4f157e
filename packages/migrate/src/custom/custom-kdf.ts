// PBKDF2, scrypt and Argon2 in records that do not say how they were made. A cost that stands in the layout gets a
// small value in the params here, so that it raises no ceiling.
import type { LegacyParams, LegacyScheme } from 'riffle-core'
import { checkChoice, checkInteger, invalidArgument, wipeAfter } from 'riffle-shared'
import { argon2Family } from '../hashes/argon2.js'
import type { Family } from '../hashes/family.js'
import { ceilingsOf, memoryAsked } from '../hashes/limits.js'
import {
  MAX_ITERATIONS,
  MAX_KEY_BYTES,
  PBKDF2_HASHES,
  pbkdf2Family,
  totalIterations,
} from '../hashes/pbkdf2.js'
import { scryptFamily } from '../hashes/scrypt.js'
import {
  type CustomFunction,
  type CustomSchemeOptions,
  checkCustomOptions,
  customScheme,
} from './custom-scheme.js'
import { isInLayout, type WithCostsInLayout } from './layout.js'
import { asHmacKey } from './spellings.js'
import { fill, toWord } from './template.js'

interface KdfOptions extends CustomSchemeOptions {
  /** The digest's length in bytes, which is half its length in hex. */
  keyLength: number
  /** What the function takes as its salt, such as `<salt><pepper>`. Default: `<salt>`. */
  saltInput?: string | undefined
}

export interface Pbkdf2Options extends KdfOptions {
  digest: 'sha1' | 'sha224' | 'sha256' | 'sha384' | 'sha512'
  iterations: number
}

export interface ScryptOptions extends KdfOptions {
  /** Default: 16,384, as in Node. */
  N?: number | undefined
  /** Default: 8. */
  r?: number | undefined
  /** Default: 1. */
  p?: number | undefined
}

export interface Argon2Options extends KdfOptions {
  /** Default: `id`. */
  type?: 'd' | 'i' | 'id' | undefined
  memoryKiB: number
  passes: number
  lanes: number
}

const KDF_OPTIONS = ['keyLength', 'saltInput']

/**
 * PBKDF2 in any layout.
 *
 * @example pbkdf2({ layout: '<salt>:<hash>', digest: 'sha512', iterations: 1000, keyLength: 64 })
 * @example pbkdf2({ layout: '<iterations>:<salt>:<hash>', digest: 'sha256', keyLength: 32 })
 */
export function pbkdf2(
  options: Pbkdf2Options | WithCostsInLayout<Pbkdf2Options, 'iterations'>,
): LegacyScheme {
  checkCustomOptions(options, ['digest', 'iterations', ...KDF_OPTIONS], 'pbkdf2')
  const params = {
    h: checkChoice(options.digest, 'digest', PBKDF2_HASHES),
    i: isInLayout(options, 'iterations')
      ? 1
      : checkInteger(options.iterations, 'iterations', 1, MAX_ITERATIONS),
    n: checkInteger(options.keyLength, 'keyLength', 16, MAX_KEY_BYTES),
  }
  const family = pbkdf2Family(ceilingsOf(options.limits, { maxPbkdf2Iterations: totalIterations(params) }))
  return customScheme(options, {
    ...kdf('pbkdf2', options, family, params),
    costParams: { iterations: 'i' },
    defaultEncoding: 'latin1',
  })
}

/**
 * scrypt in any layout.
 *
 * @example scrypt({ layout: '<salt>:<hash>', keyLength: 64 })
 */
export function scrypt(options: ScryptOptions): LegacyScheme {
  checkCustomOptions(options, ['N', 'r', 'p', ...KDF_OPTIONS], 'scrypt')
  const namesOfN = ['N', 'log2N'].filter((name) => isInLayout(options, name, 'N'))
  if (namesOfN.length > 1) throw invalidArgument('layout can hold <N> or <log2N>, but not both.')
  const r = isInLayout(options, 'r') ? 8 : checkInteger(options.r ?? 8, 'r', 1, 1024)
  const p = isInLayout(options, 'p') ? 1 : checkInteger(options.p ?? 1, 'p', 1, 1024)
  const defaultN = namesOfN.length > 0 ? 2 : 16_384
  const N = checkInteger(options.N ?? defaultN, 'N', 2, 2 ** Math.min(24, 16 * r - 1))
  if (!Number.isInteger(Math.log2(N))) throw invalidArgument('N must be a power of 2.')
  const params = { ln: Math.log2(N), n: checkInteger(options.keyLength, 'keyLength', 16, 1024), p, r }
  const memoryMiB = memoryAsked((128 * r * Math.max(N, p)) / 2 ** 20, p)
  const family = scryptFamily(ceilingsOf(options.limits, { maxMemoryMiB: memoryMiB }))
  return customScheme(options, {
    ...kdf('scrypt', options, family, params),
    costParams: { N: 'ln', log2N: 'ln', r: 'r', p: 'p' },
  })
}

/**
 * A bare Argon2 digest of version 19, in any layout. `$argon2id$…` records need no settings.
 *
 * @example argon2({ memoryKiB: 65_536, passes: 2, lanes: 8, keyLength: 50, saltEncoding: 'hex' })
 */
export function argon2(
  options: Argon2Options | WithCostsInLayout<Argon2Options, 'memoryKiB' | 'passes' | 'lanes'>,
): LegacyScheme {
  checkCustomOptions(options, ['type', 'memoryKiB', 'passes', 'lanes', ...KDF_OPTIONS], 'argon2')
  const p = isInLayout(options, 'lanes') ? 1 : checkInteger(options.lanes, 'lanes', 1, 255)
  const m = isInLayout(options, 'memoryKiB')
    ? 8 * p
    : checkInteger(options.memoryKiB, 'memoryKiB', 8 * p, 2 ** 22)
  const t = isInLayout(options, 'passes') ? 1 : checkInteger(options.passes, 'passes', 1, 1024)
  const y = checkChoice(options.type ?? 'id', 'type', ['d', 'i', 'id'])
  const params = { m, n: checkInteger(options.keyLength, 'keyLength', 16, 1024), p, t, v: 19, y }
  const family = argon2Family(ceilingsOf(options.limits, { maxMemoryMiB: memoryAsked(m / 1024, t) }))
  return customScheme(options, {
    ...kdf('argon2', options, family, params),
    costParams: { memoryKiB: 'm', passes: 't', lanes: 'p' },
    screen: (spellings) => spellings,
  })
}

function kdf<Params extends LegacyParams>(
  name: string,
  { keyLength, saltInput }: KdfOptions,
  family: Family<Params>,
  params: Params,
): Omit<CustomFunction<Params>, 'costParams'> {
  return {
    name,
    id: `custom-${name}`,
    params,
    digestBytes: keyLength,
    defaultEncoding: 'utf8',
    defaultWords: { in: 'P', sa: 'S', re: '' },
    words: saltInput === undefined ? {} : { sa: toWord(saltInput, 'saltInput') },
    compute: (words, pieces, stored, options) =>
      wipeAfter(fill(words.in, pieces), (input) =>
        family.digest(input, { params: stored, salt: fill(words.sa, pieces) }, options),
      ),
    assess: ({ sa }, pieces, stored) =>
      family.assess({ params: stored, salt: sa === 'S' ? pieces.salt : fill(sa, pieces) }),
    screen: (spellings, _words, { ph }) => (ph ? spellings : spellings.map(asHmacKey)),
  }
}
