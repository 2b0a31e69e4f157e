import { createHash, createHmac } from 'node:crypto'
import { type BcryptParams, encodeBcryptSalt, parseBcrypt, prehashedBcrypt } from '../hashes/bcrypt.js'
import type { Format } from '../hashes/family.js'
import { base64, base64IfWhole, fieldsIfAny, fieldsOf } from '../hashes/fields.js'
import { hashNamed, type Pbkdf2Params, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { MAX_LOG_N, type ScryptParams, scryptFamily, scryptRecord } from '../hashes/scrypt.js'

type Params = BcryptParams & { v: number }

export const passlibBcryptSha256: Format<Params> = (ceilings) => ({
  id: 'passlib-bcrypt-sha256',
  ...prehashedBcrypt<Params>(ceilings, (password, salt, { v }) =>
    (v === 1 ? createHash('sha256') : createHmac('sha256', encodeBcryptSalt(salt)))
      .update(password)
      .digest('base64'),
  ),
  parse({ text }) {
    if (!text.startsWith('$bcrypt-sha256$')) return undefined
    const [v2, cost, salt, digest] = fieldsOf(
      text,
      /^\$bcrypt-sha256\$(?:(v=2,t=2b,r=)|2[ab],)(\d\d?)\$(.{22})\$(.+)$/,
    )
    const core = parseBcrypt(`$2b$${cost.padStart(2, '0')}$${salt}${digest}`)
    return { ...core, params: { ...core.params, v: v2 ? 2 : 1 } }
  },
})

export const passlibPbkdf2: Format<Pbkdf2Params> = (ceilings) => ({
  id: 'passlib-pbkdf2',
  ...pbkdf2Family(ceilings),
  parse({ text }) {
    if (!text.startsWith('$pbkdf2') || !/^\$pbkdf2(-\w+)?\$\d/.test(text)) return undefined
    // passlib writes "." for Base64's "+".
    const standard = text.replaceAll('.', '+')
    const fields = fieldsIfAny(standard, /^\$pbkdf2(?:-(\w+))?\$(\d+)\$([^$]*)\$([^$]+)$/)
    if (!fields) return undefined
    const [name, iterations, salt, key] = fields
    const hash = name || 'sha1'
    const digest = base64IfWhole(key, hashNamed(hash).bytes)
    return digest && pbkdf2Record(hash, iterations, base64(salt), digest)
  },
})

export const passlibScrypt: Format<ScryptParams> = (ceilings) => ({
  id: 'passlib-scrypt',
  ...scryptFamily(ceilings),
  parse({ text }) {
    const fields =
      text.startsWith('$scrypt$') &&
      fieldsIfAny(text, /^\$scrypt\$ln=(\d+),r=(\d+),p=(\d+)\$([^$]*)\$([^$]+)$/)
    // A larger `ln` is Ory's, which is N itself.
    if (!fields || Number(fields[0]) > MAX_LOG_N) return undefined
    const [ln, r, p, salt, key] = fields
    const digest = base64IfWhole(key, 32)
    return digest && scryptRecord({ N: 2 ** Number(ln), r, p }, base64(salt), digest)
  },
})
