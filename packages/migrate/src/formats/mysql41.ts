import { digestFamily, digestRecord } from '../hashes/digest.js'
import { hexIfWhole } from '../hashes/fields.js'
import { hashOf } from '../hashes/hashes.js'
import { format } from './format.js'

const hashedTwice = digestFamily((hash, password) => hashOf(hash, hashOf(hash, password)))

export const mysql41 = format('mysql41', ['*'], hashedTwice, ({ text }) => {
  // "*" alone means that the account has no password.
  const digest = hexIfWhole(text.slice(1), 20)
  return digest && digestRecord('sha1', '', digest)
})
