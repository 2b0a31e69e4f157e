import { isUtf8 } from 'node:buffer'
import type { LegacyScheme } from 'riffle-core'
import { checkChoice, checkInteger, checkOptions, malformedRecord, withTraits } from 'riffle-shared'
import { ceilingsOf } from '../hashes/limits.js'
import {
  MAX_ITERATIONS,
  MAX_KEY_BYTES,
  PBKDF2_HASHES,
  type Pbkdf2Params,
  pbkdf2Family,
  pbkdf2Record,
  totalIterations,
} from '../hashes/pbkdf2.js'
import { decodeText, HASH_ENCODINGS, rawDigest, readSalt, SALT_ENCODINGS, saltReader } from './columns.js'
import { asHmacKey, asTyped, lowBytes, type Spelling, spelledBy } from './spellings.js'

export interface Pbkdf2ColumnsOptions {
  digest: 'sha1' | 'sha224' | 'sha256' | 'sha384' | 'sha512'
  iterations: number
  /** In bytes. */
  keyLength: number
  /** Not needed for a BLOB of raw bytes. */
  hashEncoding?: 'hex' | 'base64' | undefined
  /** `utf8` where the old code passed the salt's text to PBKDF2 undecoded. Not needed for a BLOB. */
  saltEncoding?: 'hex' | 'base64' | 'utf8' | undefined
}

const OPTIONS = ['digest', 'iterations', 'keyLength', 'hashEncoding', 'saltEncoding']

/**
 * PBKDF2 with the digest and the salt in two columns.
 *
 * @example pbkdf2Columns({ digest: 'sha256', iterations: 25_000, keyLength: 512, hashEncoding: 'hex', saltEncoding: 'utf8' })
 */
export function pbkdf2Columns(options: Pbkdf2ColumnsOptions): LegacyScheme {
  checkOptions(options, OPTIONS, 'pbkdf2Columns')
  const h = checkChoice(options.digest, 'digest', PBKDF2_HASHES)
  const i = checkInteger(options.iterations, 'iterations', 1, MAX_ITERATIONS)
  const n = checkInteger(options.keyLength, 'keyLength', 16, MAX_KEY_BYTES)
  const { hashEncoding, saltEncoding } = options
  if (hashEncoding !== undefined) checkChoice(hashEncoding, 'hashEncoding', HASH_ENCODINGS)
  if (saltEncoding !== undefined) checkChoice(saltEncoding, 'saltEncoding', SALT_ENCODINGS)
  const ceilings = ceilingsOf({}, { maxPbkdf2Iterations: totalIterations({ h, i, n }) })

  const scheme: LegacyScheme<Pbkdf2Params> = {
    id: 'pbkdf2-columns',
    ...pbkdf2Family(ceilings),
    ...spelledBy(spellingsOf),
    assumesSettings: true,
    parse(record, salt) {
      const decoded = hashEncoding && decodeText(record.text, hashEncoding)
      if (decoded?.length === n) return pbkdf2Record(h, i, readSalt(salt, saltEncoding, false), decoded)
      const raw = rawDigest(record, n)
      if (raw) return pbkdf2Record(h, i, readSalt(salt, saltEncoding, true), raw)
      // A shorter text may be a plain password, which a refusal would keep from the fallback.
      if (!salt || !/^[\w+/=-]{20,}$/.test(record.text)) return undefined
      throw malformedRecord(
        hashEncoding
          ? `The hash is not ${n} bytes in ${hashEncoding}. It is cut, or keyLength or hashEncoding is wrong.`
          : 'The hash is text, so hashEncoding is needed.',
      )
    },
  }
  return withTraits(scheme, { readSalt: saltReader(saltEncoding) })
}

/** Node 4's encoding too, but only where its bytes are not UTF-8, and so cannot be those of another password. */
function spellingsOf(typed: Uint8Array): Spelling[] {
  const old = lowBytes(asTyped(typed))
  return (isUtf8(old.bytes) ? [asTyped(typed)] : [asTyped(typed), old]).map(asHmacKey)
}
