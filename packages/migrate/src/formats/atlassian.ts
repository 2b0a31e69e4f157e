import { base64 } from '../hashes/fields.js'
import { pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { format } from './format.js'

export const atlassianPbkdf2 = format('atlassian-pbkdf2', ['{PKCS5S2}'], pbkdf2Family, ({ text }) => {
  const bytes = base64(text.slice('{PKCS5S2}'.length), 48)
  return pbkdf2Record('sha1', 10_000, bytes.subarray(0, 16), bytes.subarray(16))
})
