import { createHash } from 'node:crypto'
import { type Argon2Params, argon2Family, parseArgon2 } from '../hashes/argon2.js'
import { type BcryptParams, bcryptFamily, parseBcrypt, prehashedBcrypt } from '../hashes/bcrypt.js'
import type { Format } from '../hashes/family.js'
import { base64IfWhole, fieldsIfAny } from '../hashes/fields.js'
import { hashNamed, type Pbkdf2Params, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { type ScryptParams, scryptFamily, scryptRecord } from '../hashes/scrypt.js'

export const djangoPbkdf2: Format<Pbkdf2Params> = (ceilings) => ({
  id: 'django-pbkdf2',
  ...pbkdf2Family(ceilings),
  parse({ text }) {
    const fields = text.startsWith('pbkdf2_') && fieldsIfAny(text, /^pbkdf2_(\w+)\$(\d+)\$([^$]+)\$([^$]+)$/)
    if (!fields) return undefined
    const [hash, iterations, salt, key] = fields
    const digest = base64IfWhole(key, hashNamed(hash).bytes)
    return digest && pbkdf2Record(hash, iterations, Buffer.from(salt), digest)
  },
})

export const djangoScrypt: Format<ScryptParams> = (ceilings) => ({
  id: 'django-scrypt',
  ...scryptFamily(ceilings),
  parse({ text }) {
    const fields =
      text.startsWith('scrypt$') && fieldsIfAny(text, /^scrypt\$(\d+)\$([^$]+)\$(\d+)\$(\d+)\$([^$]+)$/)
    if (!fields) return undefined
    const [N, salt, r, p, key] = fields
    const digest = base64IfWhole(key, 64)
    return digest && scryptRecord({ N, r, p }, Buffer.from(salt), digest)
  },
})

export const djangoArgon2: Format<Argon2Params> = (ceilings) => ({
  id: 'django-argon2',
  ...argon2Family(ceilings),
  parse: ({ text }) =>
    text.startsWith('argon2$argon2') ? parseArgon2(text.slice('argon2'.length)) : undefined,
})

const BCRYPT_PREFIX = 'bcrypt$'

export const djangoBcrypt: Format<BcryptParams> = (ceilings) => ({
  id: 'django-bcrypt',
  ...bcryptFamily(ceilings),
  parse: ({ text }) =>
    text.startsWith('bcrypt$$2') ? parseBcrypt(text.slice(BCRYPT_PREFIX.length)) : undefined,
})

const BCRYPT_SHA256_PREFIX = 'bcrypt_sha256$'

export const djangoBcryptSha256: Format<BcryptParams> = (ceilings) => ({
  id: 'django-bcrypt-sha256',
  ...prehashedBcrypt(ceilings, (password) => createHash('sha256').update(password).digest('hex')),
  parse: ({ text }) =>
    text.startsWith(BCRYPT_SHA256_PREFIX) ? parseBcrypt(text.slice(BCRYPT_SHA256_PREFIX.length)) : undefined,
})
