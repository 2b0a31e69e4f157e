import type { LegacyRecord } from 'riffle-core'
import type { Assessment } from 'riffle-shared'
import type { Family } from './family.js'
import { damaged } from './fields.js'
import { isHashName } from './hashes.js'

export type DigestParams = { h: string }

/** For formats that take one or two calls of MD5 or SHA, which `compute` makes. */
export function digestFamily(
  compute: (hash: string, password: Uint8Array, salt: Uint8Array) => Uint8Array,
): () => Family<DigestParams> {
  return () => ({
    digest: (password, { params, salt }) => compute(params.h, password, salt),
    assess: ({ params, salt }) => assessDigest(params.h, salt.length > 0),
    isLossy: () => false,
  })
}

export function assessDigest(hash: string, isSalted: boolean): Assessment {
  if (!isHashName(hash)) throw damaged()
  return { cost: `${hash},${isSalted ? 'salted' : 'unsalted'}`, weak: true, work: 0 }
}

/** A salt that is text is hashed as it stands. */
export function digestRecord(
  h: string,
  salt: Uint8Array | string,
  digest: Uint8Array,
): LegacyRecord<DigestParams> {
  return { params: { h }, salt: typeof salt === 'string' ? Buffer.from(salt) : salt, digest }
}
