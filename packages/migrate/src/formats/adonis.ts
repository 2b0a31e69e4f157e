import { bcryptFamily } from '../hashes/bcrypt.js'
import { base64, fieldsOf, withAnyLength } from '../hashes/fields.js'
import { scryptFamily, scryptRecord } from '../hashes/scrypt.js'
import { format } from './format.js'

export const adonisScrypt = format('adonis-scrypt', ['$scrypt$n='], scryptFamily, ({ text }) => {
  const [N, r, p, salt, key] = fieldsOf(text, /^\$scrypt\$n=(\d+),r=(\d+),p=(\d+)\$([^$]+)\$([^$]+)$/)
  return withAnyLength(scryptRecord({ N, r, p }, base64(salt), base64(key)))
})

export const adonisBcrypt = format('adonis-bcrypt', ['$bcrypt$v='], bcryptFamily, ({ text }) => {
  // 97 and 98 are the letters of `2a` and `2b`. The fields are in standard Base64, and not in bcrypt's own.
  const [cost, salt, digest] = fieldsOf(text, /^\$bcrypt\$v=9[78]\$r=(\d+)\$([^$]+)\$([^$]+)$/)
  return { params: { cost: Number(cost) }, salt: base64(salt, 16), digest: base64(digest, 23) }
})
