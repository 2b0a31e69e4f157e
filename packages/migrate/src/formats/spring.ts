import { withTraits } from 'riffle-shared'
import { type Argon2Params, argon2Family, parseArgon2 } from '../hashes/argon2.js'
import { type BcryptParams, bcryptFamily, parseBcrypt } from '../hashes/bcrypt.js'
import { type DigestParams, digestFamily, digestRecord } from '../hashes/digest.js'
import type { Format } from '../hashes/family.js'
import { base64, fieldsIfAny, fieldsOf, hex, hexIfWhole, mayBeCut } from '../hashes/fields.js'
import { HASH_BYTES, type HashName, hashOf } from '../hashes/hashes.js'
import { assessRounds } from '../hashes/loop-limits.js'
import { runLoop } from '../hashes/loops/run-loop.js'
import { type Pbkdf2Params, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { type ScryptParams, scryptFamily, scryptRecord } from '../hashes/scrypt.js'

const SHA256_PREFIX = '{sha256}'
const SHA256_ROUNDS = 1024

export const springDigest: Format<DigestParams> = () => ({
  id: 'spring-digest',
  ...digestFamily((hash, password, salt) => hashOf(hash, password, salt)),
  parse({ text }) {
    // The salt is hashed with its braces.
    const fields =
      text.startsWith('{') && fieldsIfAny(text, /^\{(MD5|SHA-1|SHA-256)\}(\{[^}]*\})?([0-9a-fA-F]+)$/)
    if (!fields) return undefined
    const [name, salt, digest] = fields
    const hash = name.toLowerCase().replace('-', '') as HashName
    return digestRecord(hash, salt, hex(digest, HASH_BYTES[hash]))
  },
})

export const springSha256: Format<Record<string, never>> = (ceilings) =>
  withTraits(
    {
      id: 'spring-sha256',
      assumesSettings: true,
      parse({ text }) {
        const bytes = text.startsWith(SHA256_PREFIX)
          ? hexIfWhole(text.slice(SHA256_PREFIX.length), 40)
          : undefined
        return bytes && { params: {}, salt: bytes.subarray(0, 8), digest: bytes.subarray(8) }
      },
      async digest(password, { salt }, { signal }) {
        const first = Buffer.concat([salt, password])
        const steps = { first, before: new Uint8Array(), after: new Uint8Array(), feed: 'raw' } as const
        return runLoop({ kind: 'chain', hash: 'sha256', ...steps, rounds: SHA256_ROUNDS }, signal).finally(
          () => first.fill(0),
        )
      },
      assess: () => assessRounds(ceilings, 'sha256', SHA256_ROUNDS),
    },
    { assumption: () => 'A record does not show whether Spring had a secret.' },
  )

const KEY_BYTES = 32
const VERSIONS = [
  { prefix: '{pbkdf2}', hash: 'sha1', iterations: 185_000, saltBytes: 8 },
  { prefix: '{pbkdf2@SpringSecurity_v5_8}', hash: 'sha256', iterations: 310_000, saltBytes: 16 },
]

export const springPbkdf2: Format<Pbkdf2Params> = (ceilings) => ({
  id: 'spring-pbkdf2',
  ...pbkdf2Family(ceilings),
  // A record holds neither its iterations nor a sign of a secret. These are Spring's defaults.
  assumesSettings: true,
  parse({ text }) {
    const version = text.startsWith('{pbkdf2') && VERSIONS.find(({ prefix }) => text.startsWith(prefix))
    if (!version) return undefined
    const { prefix, hash, iterations, saltBytes } = version
    // Other lengths come from other settings, and LDAP's {PBKDF2} may be in lower case too.
    const bytes = hexIfWhole(text.slice(prefix.length), saltBytes + KEY_BYTES)
    return bytes && pbkdf2Record(hash, iterations, bytes.subarray(0, saltBytes), bytes.subarray(saltBytes))
  },
})

export const springScrypt: Format<ScryptParams> = (ceilings) => ({
  id: 'spring-scrypt',
  ...scryptFamily(ceilings),
  parse({ text }) {
    if (!text.startsWith('{scrypt}') && !text.startsWith('{scrypt@SpringSecurity_v5_8}')) return undefined
    const [packed, salt, key] = fieldsOf(text, /^[^}]+\}\$([0-9a-f]{5,6})\$([^$]+)\$([^$]+)$/)
    // One byte each for log2 of N, r and p.
    const cost = Number.parseInt(packed, 16)
    const digest = base64(key)
    const record = scryptRecord(
      { N: 2 ** (cost >> 16), r: (cost >> 8) & 255, p: cost & 255 },
      base64(salt),
      digest,
    )
    return { ...record, mayBeCut: mayBeCut(digest) }
  },
})

export const springArgon2: Format<Argon2Params> = (ceilings) => ({
  id: 'spring-argon2',
  ...argon2Family(ceilings),
  parse: ({ text }) =>
    text.startsWith('{argon2}') || text.startsWith('{argon2@SpringSecurity_v5_8}')
      ? parseArgon2(text.slice(text.indexOf('}') + 1))
      : undefined,
})

const PREFIX = '{bcrypt}'

export const springBcrypt: Format<BcryptParams> = (ceilings) => ({
  id: 'spring-bcrypt',
  ...bcryptFamily(ceilings),
  parse: ({ text }) => (text.startsWith(PREFIX) ? parseBcrypt(text.slice(PREFIX.length)) : undefined),
})
