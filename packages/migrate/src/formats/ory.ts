// Ory Kratos uses the labels of @phc/pbkdf2 and of passlib, with other fields.
import { base64, fieldsIfAny, fieldsOf, withAnyLength } from '../hashes/fields.js'
import { pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { MAX_LOG_N, scryptFamily, scryptRecord } from '../hashes/scrypt.js'
import { format } from './format.js'

export const oryPbkdf2 = format('ory-pbkdf2', ['$pbkdf2-'], pbkdf2Family, ({ text }) => {
  if (!/^\$pbkdf2-\w+\$i=\d+,l=/.test(text)) return undefined
  const pattern = /^\$pbkdf2-(\w+)\$i=(\d+),l=(\d+)\$([^$]+)\$([^$]+)$/
  const [hash, iterations, length, salt, key] = fieldsOf(text, pattern)
  return pbkdf2Record(hash, iterations, base64(salt), base64(key, Number(length)))
})

export const oryScrypt = format('ory-scrypt', ['$scrypt$'], scryptFamily, ({ text }) => {
  const fields = fieldsIfAny(text, /^\$scrypt\$ln=(\d+),r=(\d+),p=(\d+)\$([^$]+)\$([^$]+)$/)
  // Ory's `ln` is N itself, where passlib's is log2 of N.
  if (!fields || Number(fields[0]) <= MAX_LOG_N) return undefined
  const [N, r, p, salt, key] = fields
  return withAnyLength(scryptRecord({ N, r, p }, base64(salt), base64(key)))
})
