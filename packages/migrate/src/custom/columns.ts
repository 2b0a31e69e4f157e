// Bare digests and salts, which say nothing about themselves.
import type { StoredValue } from 'riffle-core'
import { malformedRecord, type SchemeTraits } from 'riffle-shared'
import { base64IfWhole, hexIfWhole } from '../hashes/fields.js'

export const HASH_ENCODINGS = ['hex', 'base64'] as const
export const SALT_ENCODINGS = ['hex', 'base64', 'utf8'] as const
export type Encoding = (typeof SALT_ENCODINGS)[number] | 'hex-trimmed'

/** Undefined unless the value is `length` raw bytes. A BINARY column pads them with zeros. */
export function rawDigest({ isBinary, bytes }: StoredValue, length: number): Uint8Array | undefined {
  if (!isBinary || bytes.length < length || bytes.subarray(length).some((byte) => byte !== 0))
    return undefined
  return bytes.subarray(0, length)
}

export function decodeText(text: string, encoding: Encoding): Uint8Array | undefined {
  if (encoding === 'hex-trimmed') return decodeText(text.replace(/^(00)+/, ''), 'hex')
  if (encoding === 'base64') return base64IfWhole(text.replaceAll('-', '+').replaceAll('_', '/'))
  return encoding === 'hex' ? hexIfWhole(text) : Buffer.from(text)
}

/** Bytes are raw beside a raw digest, and wherever they are not text in the given encoding. */
export function readSalt(
  salt: StoredValue | undefined,
  encoding: Encoding | undefined,
  isRaw: boolean,
): Uint8Array {
  if (!salt)
    throw malformedRecord(
      `The record needs a salt, but none was given, or it is NULL in this row. Set columns.salt, or the salt option of verify.`,
    )
  const decoded = encoding && !(salt.isBinary && isRaw) ? decodeText(salt.text, encoding) : undefined
  if (decoded || salt.isBinary) return decoded ?? salt.bytes
  throw malformedRecord(
    encoding ? `The salt is not ${encoding}.` : 'The salt is text, so saltEncoding is needed.',
  )
}

/** The `readSalt` trait of a scheme that reads its salt column in this encoding. */
export function saltReader(encoding: Encoding | undefined): NonNullable<SchemeTraits['readSalt']> {
  return (column) => {
    const decoded = column && encoding && decodeText(column.text, encoding)
    return [...(decoded ? [decoded] : []), ...(column?.isBinary ? [column.bytes] : [])]
  }
}
