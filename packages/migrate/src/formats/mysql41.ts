import { type DigestParams, digestFamily, digestRecord } from '../hashes/digest.js'
import type { Format } from '../hashes/family.js'
import { hexIfWhole } from '../hashes/fields.js'
import { hashOf } from '../hashes/hashes.js'

export const mysql41: Format<DigestParams> = () => ({
  id: 'mysql41',
  ...digestFamily((hash, password) => hashOf(hash, hashOf(hash, password))),
  parse({ text }) {
    // "*" alone means that the account has no password.
    const digest = text.startsWith('*') ? hexIfWhole(text.slice(1), 20) : undefined
    return digest && digestRecord('sha1', '', digest)
  },
})
