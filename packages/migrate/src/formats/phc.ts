import { type Argon2Params, argon2Family, parseArgon2 } from '../hashes/argon2.js'
import type { Format } from '../hashes/family.js'
import { base64, base64IfWhole, fieldsIfAny } from '../hashes/fields.js'
import { hashNamed, type Pbkdf2Params, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'

export const phcArgon2: Format<Argon2Params> = (ceilings) => ({
  id: 'argon2',
  ...argon2Family(ceilings),
  parse: ({ text }) => (text.startsWith('$argon2') ? parseArgon2(text) : undefined),
})

export const phcPbkdf2: Format<Pbkdf2Params> = (ceilings) => ({
  id: 'phc-pbkdf2',
  ...pbkdf2Family(ceilings),
  parse({ text }) {
    const fields =
      text.startsWith('$pbkdf2-') && fieldsIfAny(text, /^\$pbkdf2-(\w+)\$i=(\d+)\$([^$]+)\$([^$]+)$/)
    if (!fields) return undefined
    const [hash, iterations, salt, key] = fields
    const digest = base64IfWhole(key, hashNamed(hash).bytes)
    return digest && pbkdf2Record(hash, iterations, base64(salt), digest)
  },
})
