import { createHash, createHmac } from 'node:crypto'

export const HASH_BYTES = { md5: 16, sha1: 20, sha224: 28, sha256: 32, sha384: 48, sha512: 64 }
export type HashName = keyof typeof HASH_BYTES
export const HASH_NAMES = Object.keys(HASH_BYTES) as HashName[]

export function isHashName(name: unknown): name is HashName {
  return typeof name === 'string' && Object.hasOwn(HASH_BYTES, name)
}

/** One hash of the parts, joined. It takes microseconds, so it needs no thread. */
export function hashOf(name: string, ...parts: (Uint8Array | string)[]): Buffer {
  const hash = createHash(name)
  for (const part of parts) hash.update(part)
  return hash.digest()
}

export function hmacOf(name: string, key: Uint8Array, message: Uint8Array): Buffer {
  return createHmac(name, key).update(message).digest()
}

/** The text of a digest in lower-case hex, as bytes, for formats that hash that text again. */
export function hexText(digest: Uint8Array): Buffer {
  return Buffer.from(Buffer.from(digest).toString('hex'))
}
