import { type BcryptParams, encodeBcryptSalt, parseBcrypt, prehashedBcrypt } from '../hashes/bcrypt.js'
import { base64, base64IfWhole, fieldsIfAny, fieldsOf } from '../hashes/fields.js'
import { hashOf, hmacOf } from '../hashes/hashes.js'
import { hashNamed, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { MAX_LOG_N, scryptFamily, scryptRecord } from '../hashes/scrypt.js'
import { format } from './format.js'

const ofSha256 = prehashedBcrypt<BcryptParams & { v: number }>((password, salt, { v }) => {
  const key = Buffer.from(encodeBcryptSalt(salt))
  return (v === 1 ? hashOf('sha256', password) : hmacOf('sha256', key, password)).toString('base64')
})

export const passlibBcryptSha256 = format(
  'passlib-bcrypt-sha256',
  ['$bcrypt-sha256$'],
  ofSha256,
  ({ text }) => {
    const pattern = /^\$bcrypt-sha256\$(?:(v=2,t=2b,r=)|2[ab],)(\d\d?)\$(.{22})\$(.+)$/
    const [v2, cost, salt, digest] = fieldsOf(text, pattern)
    const core = parseBcrypt(`$2b$${cost.padStart(2, '0')}$${salt}${digest}`)
    return { ...core, params: { ...core.params, v: v2 ? 2 : 1 } }
  },
)

export const passlibPbkdf2 = format('passlib-pbkdf2', ['$pbkdf2'], pbkdf2Family, ({ text }) => {
  // passlib writes "." for Base64's "+".
  const fields = fieldsIfAny(text.replaceAll('.', '+'), /^\$pbkdf2(?:-(\w+))?\$(\d+)\$([^$]*)\$([^$]+)$/)
  if (!fields) return undefined
  const [name, iterations, salt, key] = fields
  const hash = name || 'sha1'
  const digest = base64IfWhole(key, hashNamed(hash).bytes)
  return digest && pbkdf2Record(hash, iterations, base64(salt), digest)
})

export const passlibScrypt = format('passlib-scrypt', ['$scrypt$'], scryptFamily, ({ text }) => {
  const fields = fieldsIfAny(text, /^\$scrypt\$ln=(\d+),r=(\d+),p=(\d+)\$([^$]*)\$([^$]+)$/)
  // A larger `ln` is Ory's, which is N itself.
  if (!fields || Number(fields[0]) > MAX_LOG_N) return undefined
  const [ln, r, p, salt, key] = fields
  const digest = base64IfWhole(key, 32)
  return digest && scryptRecord({ N: 2 ** Number(ln), r, p }, base64(salt), digest)
})
