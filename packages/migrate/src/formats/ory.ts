// Ory Kratos uses the labels of @phc/pbkdf2 and of passlib, with other fields.
import type { Format } from '../hashes/family.js'
import { base64, fieldsIfAny, fieldsOf, mayBeCut } from '../hashes/fields.js'
import { type Pbkdf2Params, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { MAX_LOG_N, type ScryptParams, scryptFamily, scryptRecord } from '../hashes/scrypt.js'

export const oryPbkdf2: Format<Pbkdf2Params> = (ceilings) => ({
  id: 'ory-pbkdf2',
  ...pbkdf2Family(ceilings),
  parse({ text }) {
    if (!text.startsWith('$pbkdf2-') || !/^\$pbkdf2-\w+\$i=\d+,l=/.test(text)) return undefined
    const [hash, iterations, length, salt, key] = fieldsOf(
      text,
      /^\$pbkdf2-(\w+)\$i=(\d+),l=(\d+)\$([^$]+)\$([^$]+)$/,
    )
    return pbkdf2Record(hash, iterations, base64(salt), base64(key, Number(length)))
  },
})

export const oryScrypt: Format<ScryptParams> = (ceilings) => ({
  id: 'ory-scrypt',
  ...scryptFamily(ceilings),
  parse({ text }) {
    const fields =
      text.startsWith('$scrypt$') &&
      fieldsIfAny(text, /^\$scrypt\$ln=(\d+),r=(\d+),p=(\d+)\$([^$]+)\$([^$]+)$/)
    // Ory's `ln` is N itself, where passlib's is log2 of N.
    if (!fields || Number(fields[0]) <= MAX_LOG_N) return undefined
    const [N, r, p, salt, key] = fields
    const digest = base64(key)
    return { ...scryptRecord({ N, r, p }, base64(salt), digest), mayBeCut: mayBeCut(digest) }
  },
})
