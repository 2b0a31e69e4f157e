import { type ScryptOptions, scrypt } from 'node:crypto'
import { promisify } from 'node:util'
import type { LegacyRecord } from 'riffle-core'
import { endsWithNul, type Family, onThreadpool } from './family.js'
import { damaged, isWithin } from './fields.js'
import { type Ceilings, checkMemory } from './limits.js'

/** log2 of N, the digest's length in bytes, and scrypt's p and r. */
export type ScryptParams = { ln: number; n: number; p: number; r: number }

export const MAX_LOG_N = 31
const scryptAsync = promisify<Uint8Array, Uint8Array, number, ScryptOptions, Buffer>(scrypt)

export function scryptFamily(ceilings: Ceilings): Family<ScryptParams> {
  return {
    digest(password, { params, salt }, { signal }) {
      const { ln, n, p, r } = params
      const options = { N: 2 ** ln, r, p, maxmem: 128 * r * (2 ** ln + p + 2) }
      return onThreadpool(() => scryptAsync(password, salt, n, options), signal)
    },
    assess({ params: { ln, n, p, r } }) {
      const isLegal =
        isWithin(r, 1, 1024) && isWithin(p, 1, 1024) && isWithin(ln, 1, Math.min(MAX_LOG_N, 16 * r - 1))
      if (!isLegal || !isWithin(n, 16, 1024)) throw damaged()
      const cost = `N=${2 ** ln},r=${r},p=${p}`
      const memoryMiB = (128 * r * Math.max(2 ** ln, p)) / 2 ** 20
      checkMemory(ceilings, memoryMiB, p, `scrypt cost of ${cost}`)
      return { cost, work: 3 * memoryMiB * p }
    },
    isLossy: endsWithNul,
  }
}

export function scryptRecord(
  cost: { N: string | number; r: string | number; p: string | number },
  salt: Uint8Array,
  digest: Uint8Array,
): LegacyRecord<ScryptParams> {
  const params = { ln: Math.log2(Number(cost.N)), n: digest.length, p: Number(cost.p), r: Number(cost.r) }
  return { params, salt, digest }
}
