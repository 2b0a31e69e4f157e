import type { Format } from '../hashes/family.js'
import { fieldsIfAny, hexIfWhole } from '../hashes/fields.js'
import { hashNamed, type Pbkdf2Params, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { type ScryptParams, scryptFamily, scryptRecord } from '../hashes/scrypt.js'

export const werkzeugPbkdf2: Format<Pbkdf2Params> = (ceilings) => ({
  id: 'werkzeug-pbkdf2',
  ...pbkdf2Family(ceilings),
  parse({ text }) {
    const fields = text.startsWith('pbkdf2:') && fieldsIfAny(text, /^pbkdf2:(\w+):(\d+)\$([^$]+)\$([^$]+)$/)
    if (!fields) return undefined
    const [hash, iterations, salt, key] = fields
    const digest = hexIfWhole(key, hashNamed(hash).bytes)
    return digest && pbkdf2Record(hash, iterations, Buffer.from(salt), digest)
  },
})

export const werkzeugScrypt: Format<ScryptParams> = (ceilings) => ({
  id: 'werkzeug-scrypt',
  ...scryptFamily(ceilings),
  parse({ text }) {
    const fields =
      text.startsWith('scrypt:') && fieldsIfAny(text, /^scrypt:(\d+):(\d+):(\d+)\$([^$]+)\$([^$]+)$/)
    if (!fields) return undefined
    const [N, r, p, salt, key] = fields
    const digest = hexIfWhole(key, 64)
    return digest && scryptRecord({ N, r, p }, Buffer.from(salt), digest)
  },
})
