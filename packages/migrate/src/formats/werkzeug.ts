import { fieldsIfAny, hexIfWhole } from '../hashes/fields.js'
import { hashNamed, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { scryptFamily, scryptRecord } from '../hashes/scrypt.js'
import { format } from './format.js'

export const werkzeugPbkdf2 = format('werkzeug-pbkdf2', ['pbkdf2:'], pbkdf2Family, ({ text }) => {
  const fields = fieldsIfAny(text, /^pbkdf2:(\w+):(\d+)\$([^$]+)\$([^$]+)$/)
  if (!fields) return undefined
  const [hash, iterations, salt, key] = fields
  const digest = hexIfWhole(key, hashNamed(hash).bytes)
  return digest && pbkdf2Record(hash, iterations, Buffer.from(salt), digest)
})

export const werkzeugScrypt = format('werkzeug-scrypt', ['scrypt:'], scryptFamily, ({ text }) => {
  const fields = fieldsIfAny(text, /^scrypt:(\d+):(\d+):(\d+)\$([^$]+)\$([^$]+)$/)
  if (!fields) return undefined
  const [N, r, p, salt, key] = fields
  const digest = hexIfWhole(key, 64)
  return digest && scryptRecord({ N, r, p }, Buffer.from(salt), digest)
})
