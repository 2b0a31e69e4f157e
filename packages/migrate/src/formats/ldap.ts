// The labels of an LDAP userPassword, in either case. Spring uses some of the same, with other contents.
import { argon2Family, parseArgon2 } from '../hashes/argon2.js'
import { bcryptFamily, parseIfBcrypt } from '../hashes/bcrypt.js'
import { digestFamily, digestRecord } from '../hashes/digest.js'
import { base64, damaged, fieldsIfAny, fieldsOf } from '../hashes/fields.js'
import { HASH_BYTES, type HashName, hashOf } from '../hashes/hashes.js'
import { hashNamed, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { format } from './format.js'

/** Any record of the host's crypt may follow the label `{CRYPT}`. */
export function withoutCryptLabel(text: string): string {
  return text.replace(/^\{CRYPT\}/i, '')
}

export const saltLast = digestFamily((hash, password, salt) => hashOf(hash, password, salt))

export const ldapDigest = format('ldap-digest', ['{'], saltLast, ({ text }) => {
  const fields = fieldsIfAny(text, /^\{(S?)(MD5|SHA(?:256|384|512)?)\}([^{]*)$/i)
  if (!fields) return undefined
  const [salted, name, encoded] = fields
  const hash = name.toLowerCase().replace(/^sha$/, 'sha1') as HashName
  const length = HASH_BYTES[hash]
  // Spring's records with these labels are in hex, and AIX's {smd5} and {ssha256} hold a "$".
  if (/^[0-9a-f]*$|\$/i.test(encoded)) return undefined
  const bytes = base64(encoded, salted ? undefined : length)
  if (!salted) return digestRecord(hash, '', bytes)
  if (bytes.length <= length || encoded.length % 4 !== 0) throw damaged()
  // The salt comes last and can have any length. A cut takes off the padding, and mostly leaves an odd one.
  const mayBeCut = !encoded.endsWith('=') && (bytes.length - length) % 4 !== 0
  return { ...digestRecord(hash, bytes.subarray(length), bytes.subarray(0, length)), mayBeCut }
})

export const ldapBcrypt = format('ldap-bcrypt', ['{'], bcryptFamily, ({ text }) =>
  parseIfBcrypt(withoutCryptLabel(text)),
)

export const ldapArgon2 = format('ldap-argon2', ['{'], argon2Family, ({ text }) => {
  // The label in lower case is Spring's, and means the same.
  const isLabelled = /^\{ARGON2\}/i.test(text) && !text.startsWith('{argon2}')
  return isLabelled ? parseArgon2(text.slice('{ARGON2}'.length)) : undefined
})

export const ldapPbkdf2 = format('ldap-pbkdf2', ['{'], pbkdf2Family, ({ text }) => {
  if (!/^\{PBKDF2(-SHA\d+)?\}\d+\$/i.test(text)) return undefined
  // It writes "." for Base64's "+".
  const standard = text.replaceAll('.', '+')
  const [name, iterations, salt, key] = fieldsOf(standard, /^\{\w+(?:-(\w+))?\}(\d+)\$([^$]+)\$([^$]+)$/)
  const hash = name.toLowerCase() || 'sha1'
  return pbkdf2Record(hash, iterations, base64(salt), base64(key, hashNamed(hash).bytes))
})
