import { type BcryptParams, bcryptFamily } from '../hashes/bcrypt.js'
import type { Format } from '../hashes/family.js'
import { base64, fieldsOf, mayBeCut } from '../hashes/fields.js'
import { type ScryptParams, scryptFamily, scryptRecord } from '../hashes/scrypt.js'

export const adonisScrypt: Format<ScryptParams> = (ceilings) => ({
  id: 'adonis-scrypt',
  ...scryptFamily(ceilings),
  parse({ text }) {
    if (!text.startsWith('$scrypt$n=')) return undefined
    const [N, r, p, salt, key] = fieldsOf(text, /^\$scrypt\$n=(\d+),r=(\d+),p=(\d+)\$([^$]+)\$([^$]+)$/)
    const digest = base64(key)
    return { ...scryptRecord({ N, r, p }, base64(salt), digest), mayBeCut: mayBeCut(digest) }
  },
})

export const adonisBcrypt: Format<BcryptParams> = (ceilings) => ({
  id: 'adonis-bcrypt',
  ...bcryptFamily(ceilings),
  parse({ text }) {
    if (!text.startsWith('$bcrypt$v=')) return undefined
    // 97 and 98 are the letters of `2a` and `2b`. The fields are in standard Base64, and not in bcrypt's own.
    const [cost, salt, digest] = fieldsOf(text, /^\$bcrypt\$v=9[78]\$r=(\d+)\$([^$]+)\$([^$]+)$/)
    return { params: { cost: Number(cost) }, salt: base64(salt, 16), digest: base64(digest, 23) }
  },
})
