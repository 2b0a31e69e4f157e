import { argon2Family, parseArgon2 } from '../hashes/argon2.js'
import { bcryptFamily, parseBcrypt, prehashedBcrypt } from '../hashes/bcrypt.js'
import { base64IfWhole, fieldsIfAny } from '../hashes/fields.js'
import { hashOf } from '../hashes/hashes.js'
import { hashNamed, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { scryptFamily, scryptRecord } from '../hashes/scrypt.js'
import { format } from './format.js'

export const djangoPbkdf2 = format('django-pbkdf2', ['pbkdf2_'], pbkdf2Family, ({ text }) => {
  const fields = fieldsIfAny(text, /^pbkdf2_(\w+)\$(\d+)\$([^$]+)\$([^$]+)$/)
  if (!fields) return undefined
  const [hash, iterations, salt, key] = fields
  const digest = base64IfWhole(key, hashNamed(hash).bytes)
  return digest && pbkdf2Record(hash, iterations, Buffer.from(salt), digest)
})

export const djangoScrypt = format('django-scrypt', ['scrypt$'], scryptFamily, ({ text }) => {
  const fields = fieldsIfAny(text, /^scrypt\$(\d+)\$([^$]+)\$(\d+)\$(\d+)\$([^$]+)$/)
  if (!fields) return undefined
  const [N, salt, r, p, key] = fields
  const digest = base64IfWhole(key, 64)
  return digest && scryptRecord({ N, r, p }, Buffer.from(salt), digest)
})

export const djangoArgon2 = format('django-argon2', ['argon2$argon2'], argon2Family, ({ text }) =>
  parseArgon2(text.slice('argon2'.length)),
)

export const djangoBcrypt = format('django-bcrypt', ['bcrypt$$2'], bcryptFamily, ({ text }) =>
  parseBcrypt(text.slice('bcrypt$'.length)),
)

const ofSha256 = prehashedBcrypt((password) => hashOf('sha256', password).toString('hex'))

export const djangoBcryptSha256 = format('django-bcrypt-sha256', ['bcrypt_sha256$'], ofSha256, ({ text }) =>
  parseBcrypt(text.slice('bcrypt_sha256$'.length)),
)
