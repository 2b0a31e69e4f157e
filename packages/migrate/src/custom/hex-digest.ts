import type { LegacyScheme } from 'riffle-core'
import { checkChoice, checkOptions, withTraits } from 'riffle-shared'
import { assessDigest } from '../hashes/digest.js'
import { isHex } from '../hashes/fields.js'
import { HASH_BYTES, HASH_NAMES, hashOf } from '../hashes/hashes.js'
import { readSalt, SALT_ENCODINGS, saltReader } from './columns.js'

export interface HexDigestOptions {
  digest: 'md5' | 'sha1' | 'sha224' | 'sha256' | 'sha384' | 'sha512'
  /** Where the salt column's value goes, relative to the password. Default: there is no salt. */
  salt?: 'before' | 'after' | undefined
  /** Default: `utf8`, the salt's text as it is. */
  saltEncoding?: 'hex' | 'base64' | 'utf8' | undefined
}

/**
 * One round of MD5 or SHA, in hex of either case.
 *
 * @example hexDigest({ digest: 'sha1', salt: 'before' })
 */
export function hexDigest(options: HexDigestOptions): LegacyScheme {
  checkOptions(options, ['digest', 'salt', 'saltEncoding'], 'hexDigest')
  const h = checkChoice(options.digest, 'digest', HASH_NAMES)
  const s = options.salt === undefined ? 'none' : checkChoice(options.salt, 'salt', ['before', 'after'])
  const saltEncoding = checkChoice(options.saltEncoding ?? 'utf8', 'saltEncoding', SALT_ENCODINGS)

  const scheme: LegacyScheme<{ h: string; s: string }> = {
    id: 'hex-digest',
    assumesSettings: true,
    parse({ text }, saltColumn) {
      if (text.length !== 2 * HASH_BYTES[h] || !isHex(text)) return undefined
      const salt =
        s === 'none' ? new Uint8Array() : readSalt(saltColumn, saltEncoding, saltEncoding === 'utf8')
      return { params: { h, s }, salt, digest: Buffer.from(text, 'hex') }
    },
    digest: (password, { params, salt }) =>
      params.s === 'before' ? hashOf(params.h, salt, password) : hashOf(params.h, password, salt),
    assess: ({ params }) => assessDigest(params.h, params.s !== 'none'),
  }
  return withTraits(scheme, { readSalt: s === 'none' ? undefined : saltReader(saltEncoding) })
}
