import { createCipheriv } from 'node:crypto'
import type { CallOptions } from 'riffle-core'
import type { Family } from './family.js'
import type { Ceilings } from './limits.js'
import { type ScryptParams, scryptFamily } from './scrypt.js'

const AES_KEY_BYTES = 32

/**
 * Firebase's digest is the project's signer key, encrypted in AES-256-CTR under scrypt of the password: that is,
 * XORed with a keystream. This family's digest is the `n` bytes of keystream, for which no key is needed.
 */
export function keystreamFamily(ceilings: Ceilings): Family<ScryptParams> {
  const scrypt = scryptFamily(ceilings)
  return {
    ...scrypt,
    async digest(password, { params, salt }, options: CallOptions) {
      const key = await scrypt.digest(password, { params: { ...params, n: AES_KEY_BYTES }, salt }, options)
      const keystream = createCipheriv('aes-256-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(params.n))
      key.fill(0)
      return keystream
    },
  }
}

export function xor(one: Uint8Array, other: Uint8Array): Uint8Array {
  // A plain loop: an audit runs this for every row.
  const result = Buffer.from(one)
  for (let index = 0; index < result.length; index++)
    result[index] = (one[index] as number) ^ (other[index] ?? 0)
  return result
}
