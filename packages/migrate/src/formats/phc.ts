import { argon2Family, parseArgon2 } from '../hashes/argon2.js'
import { base64, base64IfWhole, fieldsIfAny } from '../hashes/fields.js'
import { hashNamed, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { format } from './format.js'

export const phcArgon2 = format('argon2', ['$argon2'], argon2Family, ({ text }) => parseArgon2(text))

export const phcPbkdf2 = format('phc-pbkdf2', ['$pbkdf2-'], pbkdf2Family, ({ text }) => {
  const fields = fieldsIfAny(text, /^\$pbkdf2-(\w+)\$i=(\d+)\$([^$]+)\$([^$]+)$/)
  if (!fields) return undefined
  const [hash, iterations, salt, key] = fields
  const digest = base64IfWhole(key, hashNamed(hash).bytes)
  return digest && pbkdf2Record(hash, iterations, base64(salt), digest)
})
