import { pbkdf2 } from 'node:crypto'
import { promisify } from 'node:util'
import type { LegacyRecord } from 'riffle-core'
import { malformedRecord } from 'riffle-shared'
import { endsWithNul, type Family, onThreadpool } from './family.js'
import { damaged, isWithin } from './fields.js'
import { HASH_BYTES, isHashName } from './hashes.js'
import { type Ceilings, checkCeiling } from './limits.js'

/** The hash, the iterations and the digest's length in bytes. */
export type Pbkdf2Params = { h: string; i: number; n: number }

export const MAX_ITERATIONS = 2 ** 31 - 1
export const MAX_KEY_BYTES = 2048

// OWASP has no figure for SHA-224 or SHA-384. Each takes that of the function it is cut from.
const OWASP_COUNTS = { sha1: 1_400_000, sha224: 600_000, sha256: 600_000, sha384: 220_000, sha512: 220_000 }

export const PBKDF2_HASHES = Object.keys(OWASP_COUNTS)

export function pbkdf2Family(ceilings: Ceilings): Family<Pbkdf2Params> {
  return {
    digest: (password, { params: { h, i, n }, salt }, { signal }) =>
      onThreadpool(() => promisify(pbkdf2)(password, salt, i, n, h), signal),
    assess({ params }) {
      const { h, i, n } = params
      const { bytes, owaspIterations } = hashNamed(h)
      if (!isWithin(i, 1, MAX_ITERATIONS) || !isWithin(n, 16, MAX_KEY_BYTES)) throw damaged()
      const cost = n === bytes ? `${h},i=${i}` : `${h},i=${i},bytes=${n}`
      checkCeiling(ceilings, 'maxPbkdf2Iterations', totalIterations(params), `PBKDF2 cost of ${cost}`)
      return { cost, weak: i < owaspIterations, work: (totalIterations(params) * bytes) / 100_000 }
    },
    isLossy: endsWithNul,
  }
}

export function pbkdf2Record(
  hash: string,
  iterations: unknown,
  salt: Uint8Array,
  digest: Uint8Array,
): LegacyRecord<Pbkdf2Params> {
  return { params: { h: hash, i: Number(iterations), n: digest.length }, salt, digest }
}

/** Each block of output runs all the iterations again. */
export function totalIterations({ h, i, n }: Pbkdf2Params): number {
  return i * Math.ceil(n / hashNamed(h).bytes)
}

export function hashNamed(name: string): { bytes: number; owaspIterations: number } {
  if (isHashName(name) && name !== 'md5')
    return { bytes: HASH_BYTES[name], owaspIterations: OWASP_COUNTS[name] }
  throw malformedRecord('The record uses PBKDF2 with a hash other than SHA-1 or SHA-2.')
}
