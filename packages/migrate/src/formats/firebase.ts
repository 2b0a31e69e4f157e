import { createCipheriv } from 'node:crypto'
import type { LegacyRecord, LegacyScheme } from 'riffle-core'
import { checkInteger, checkOptions, invalidArgument, wipeAfter, withTraits } from 'riffle-shared'
import { decodeText, saltReader } from '../custom/columns.js'
import { layoutOf } from '../custom/layout.js'
import { tagOf } from '../custom/secrets.js'
import { damaged, fieldsOf, orDamaged } from '../hashes/fields.js'
import { type Ceilings, ceilingsOf } from '../hashes/limits.js'
import { type ScryptParams, scryptFamily, scryptRecord } from '../hashes/scrypt.js'
import { format, type Hashing } from './format.js'

const AES_KEY_BYTES = 32

/** The "password hash parameters" of the Firebase console. No export holds them. */
export interface FirebaseScryptOptions {
  /** In Base64. It is a secret, and wrapped records need it for as long as they remain. */
  signerKey: string | undefined
  /** In Base64. */
  saltSeparator: string
  rounds: number
  memCost: number
}

/**
 * The `passwordHash` of a Firebase export, with its `salt` in a column of its own.
 *
 * @example firebaseScrypt({ signerKey: process.env.FIREBASE_SIGNER_KEY, saltSeparator: 'Bw==', rounds: 8, memCost: 14 })
 */
export function firebaseScrypt(options: FirebaseScryptOptions): LegacyScheme {
  checkOptions(options, ['signerKey', 'saltSeparator', 'rounds', 'memCost'], 'firebaseScrypt')
  const signerKey = decodeOption(options.signerKey, 'signerKey', 16)
  const separator = decodeOption(options.saltSeparator, 'saltSeparator', 0)
  const ln = checkInteger(options.memCost, 'memCost', 1, 15)
  const r = checkInteger(options.rounds, 'rounds', 1, 64)
  const params = { ln, n: signerKey.length, p: 1, r }
  const keystream = keystreamFamily(ceilingsOf())
  const layout = layoutOf({ hashEncoding: 'base64', saltEncoding: 'base64' }, signerKey.length, true)

  const scheme: LegacyScheme<ScryptParams> = {
    id: 'firebase-scrypt',
    ...keystream,
    assumesSettings: true,
    parse(record, salt) {
      const fields = layout.split(record, salt)
      return fields && { params, ...fields }
    },
    async digest(password, setting, callOptions) {
      const salt = Buffer.concat([setting.salt, separator])
      return xor(await keystream.digest(password, { ...setting, salt }, callOptions), signerKey)
    },
  }
  return withTraits(scheme, { secretTag: tagOf(signerKey, separator), readSalt: saltReader('base64') })
}

function decodeOption(text: unknown, name: string, minBytes: number): Uint8Array {
  const bytes = typeof text === 'string' ? decodeText(text.trim(), 'base64') : undefined
  if (bytes && bytes.length >= minBytes && bytes.length <= 1024) return bytes
  throw invalidArgument(
    `${name} must be Base64 text, as the Firebase console shows it, with no comma after it.`,
  )
}

// Firebase records as Supabase and Ory import them, with the project's signer key in every row. XORing the key out
// of the digest leaves the keystream, so that a wrapped record neither holds the key nor needs it.

type Field = 'memCost' | 'r' | 'p' | 'salt' | 'separator' | 'signerKey' | 'hash'

export const supabaseFirebase = format('supabase-firebase', ['$fbscrypt$'], keystreamFamily, ({ text }) => {
  const pattern = /^\$fbscrypt\$v=1,n=(\d+),r=(\d+),p=(\d+)(?:,ss=([^,$]*))?,sk=([^,$]+)\$([^$]+)\$([^$]+)$/
  const [memCost, r, p, separator, signerKey, salt, hash = ''] = fieldsOf(text, pattern)
  return keystreamRecord({ memCost, r, p, salt, separator, signerKey, hash })
})

export const oryFirebase = format('ory-firebase', ['$firescrypt$'], keystreamFamily, ({ text }) => {
  const pattern = /^\$firescrypt\$ln=(\d+),r=(\d+),p=(\d+)\$([^$]+)\$([^$]+)\$([^$]*)\$([^$]+)$/
  const [memCost, r, p, salt, hash, separator, signerKey = ''] = fieldsOf(text, pattern)
  return keystreamRecord({ memCost, r, p, salt, separator, signerKey, hash })
})

function keystreamRecord(fields: Record<Field, string>): LegacyRecord<ScryptParams> {
  const anyBase64 = (text: string): Uint8Array => orDamaged(decodeText(text, 'base64'))
  const [digest, signerKey] = [anyBase64(fields.hash), anyBase64(fields.signerKey)]
  if (digest.length !== signerKey.length) throw damaged()
  const salt = Buffer.concat([anyBase64(fields.salt), anyBase64(fields.separator)])
  const cost = { N: 2 ** Number(fields.memCost), r: fields.r, p: fields.p }
  return scryptRecord(cost, salt, xor(digest, signerKey))
}

/**
 * Firebase's digest is the project's signer key, encrypted in AES-256-CTR under scrypt of the password: that is,
 * XORed with a keystream. This family's digest is the `n` bytes of keystream, for which no key is needed.
 */
function keystreamFamily(ceilings: Ceilings): Hashing<ScryptParams> {
  const scrypt = scryptFamily(ceilings)
  return {
    ...scrypt,
    async digest(password, { params, salt }, options) {
      const key = await scrypt.digest(password, { params: { ...params, n: AES_KEY_BYTES }, salt }, options)
      const zeros = Buffer.alloc(params.n)
      return wipeAfter(key, () => createCipheriv('aes-256-ctr', key, Buffer.alloc(16)).update(zeros))
    },
  }
}

function xor(one: Uint8Array, other: Uint8Array): Uint8Array {
  return one.map((byte, index) => byte ^ (other[index] ?? 0))
}
