import type { LegacyRecord } from 'riffle-core'
import type { Family } from './family.js'
import { damaged } from './fields.js'
import { isHashName } from './hashes.js'

export type DigestParams = { h: string }

/** For formats that take one or two calls of MD5 or SHA, which `compute` makes. */
export function digestFamily(
  compute: (hash: string, password: Uint8Array, salt: Uint8Array) => Uint8Array,
): Family<DigestParams> {
  return {
    digest: (password, { params, salt }) => compute(params.h, password, salt),
    assess({ params: { h }, salt }) {
      if (!isHashName(h)) throw damaged()
      return { cost: `${h},${salt.length === 0 ? 'unsalted' : 'salted'}`, weak: true, work: 0 }
    },
    isLossy: () => false,
  }
}

/** A salt that is text is hashed as it stands. */
export function digestRecord(
  h: string,
  salt: Uint8Array | string,
  digest: Uint8Array,
): LegacyRecord<DigestParams> {
  return { params: { h }, salt: typeof salt === 'string' ? Buffer.from(salt) : salt, digest }
}
