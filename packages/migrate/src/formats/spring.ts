import { wipeAfter } from 'riffle-shared'
import { argon2Family, parseArgon2 } from '../hashes/argon2.js'
import { bcryptFamily, parseBcrypt } from '../hashes/bcrypt.js'
import { digestRecord } from '../hashes/digest.js'
import { base64, fieldsIfAny, fieldsOf, hex, hexIfWhole, withAnyLength } from '../hashes/fields.js'
import { HASH_BYTES, type HashName } from '../hashes/hashes.js'
import type { Ceilings } from '../hashes/limits.js'
import { assessRounds } from '../hashes/loop-limits.js'
import { runLoop } from '../hashes/loops/run-loop.js'
import { type Pbkdf2Params, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { scryptFamily, scryptRecord } from '../hashes/scrypt.js'
import { format, type Hashing } from './format.js'
import { saltLast } from './ldap.js'

const SHA256_ROUNDS = 1024
const PBKDF2_KEY_BYTES = 32

export const springDigest = format('spring-digest', ['{MD5}', '{SHA-'], saltLast, ({ text }) => {
  // The salt is hashed with its braces.
  const fields = fieldsIfAny(text, /^\{(MD5|SHA-1|SHA-256)\}(\{[^}]*\})?([0-9a-fA-F]+)$/)
  if (!fields) return undefined
  const [name, salt, digest] = fields
  const hash = name.toLowerCase().replace('-', '') as HashName
  return digestRecord(hash, salt, hex(digest, HASH_BYTES[hash]))
})

export const springSha256 = format('spring-sha256', ['{sha256}'], repeatedSha256, ({ text }) => {
  const bytes = hexIfWhole(afterLabel(text), 40)
  return bytes && { params: {}, salt: bytes.subarray(0, 8), digest: bytes.subarray(8) }
})

export const springPbkdf2 = format('spring-pbkdf2', labelsOf('pbkdf2'), assumedPbkdf2, ({ text }) => {
  const { hash, iterations, saltBytes } = text.startsWith('{pbkdf2}')
    ? { hash: 'sha1', iterations: 185_000, saltBytes: 8 }
    : { hash: 'sha256', iterations: 310_000, saltBytes: 16 }
  // Other lengths come from other settings, and LDAP's {PBKDF2} may be in lower case too.
  const bytes = hexIfWhole(afterLabel(text), saltBytes + PBKDF2_KEY_BYTES)
  return bytes && pbkdf2Record(hash, iterations, bytes.subarray(0, saltBytes), bytes.subarray(saltBytes))
})

export const springScrypt = format('spring-scrypt', labelsOf('scrypt'), scryptFamily, ({ text }) => {
  const [costInHex, salt, key] = fieldsOf(afterLabel(text), /^\$([0-9a-f]{5,6})\$([^$]+)\$([^$]+)$/)
  // One byte each for log2 of N, r and p.
  const packed = Number.parseInt(costInHex, 16)
  const cost = { N: 2 ** (packed >> 16), r: (packed >> 8) & 255, p: packed & 255 }
  return withAnyLength(scryptRecord(cost, base64(salt), base64(key)))
})

export const springArgon2 = format('spring-argon2', labelsOf('argon2'), argon2Family, ({ text }) =>
  parseArgon2(afterLabel(text)),
)

export const springBcrypt = format('spring-bcrypt', ['{bcrypt}'], bcryptFamily, ({ text }) =>
  parseBcrypt(afterLabel(text)),
)

function labelsOf(name: string): string[] {
  return [`{${name}}`, `{${name}@SpringSecurity_v5_8}`]
}

function afterLabel(text: string): string {
  return text.slice(text.indexOf('}') + 1)
}

/** A record holds neither its iterations nor a sign of a secret. The parser assumes Spring's defaults. */
function assumedPbkdf2(ceilings: Ceilings): Hashing<Pbkdf2Params> {
  return { ...pbkdf2Family(ceilings), assumesSettings: true }
}

function repeatedSha256(ceilings: Ceilings): Hashing<Record<string, never>> {
  return {
    digest: (password, { salt }, { signal }) =>
      wipeAfter(Buffer.concat([salt, password]), (first) =>
        runLoop({ kind: 'chain', hash: 'sha256', first, feed: 'raw', rounds: SHA256_ROUNDS }, signal),
      ),
    assess: () => assessRounds(ceilings, 'sha256', SHA256_ROUNDS),
    assumesSettings: true,
    traits: { assumption: () => 'A record does not show whether Spring had a secret.' },
  }
}
