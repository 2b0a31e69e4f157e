import { base64, damaged, withAnyLength } from '../hashes/fields.js'
import { pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { format } from './format.js'

// Version 2 is a zero byte and 48 more. Version 3 is a one, and then the hash's number as four bytes.
const VERSION_2 = /^A[A-P][A-Za-z0-9+/]{64}==$/
const VERSION_3 = /^AQAAAA[AEI]/
const HASHES = ['sha1', 'sha256', 'sha512']
const HEADER_BYTES = 13

export const aspnetIdentity = format('aspnet-identity', ['A'], pbkdf2Family, ({ text }) => {
  const isVersion3 = VERSION_3.test(text)
  if (!isVersion3 && !VERSION_2.test(text)) return undefined
  const bytes = base64(text)
  if (!isVersion3) return pbkdf2Record('sha1', 1000, bytes.subarray(1, 17), bytes.subarray(17))

  if (text.length % 4 !== 0 || bytes.length < HEADER_BYTES) throw damaged()
  const keyStart = HEADER_BYTES + bytes.readUInt32BE(9)
  const [salt, key] = [bytes.subarray(HEADER_BYTES, keyStart), bytes.subarray(keyStart)]
  const hash = HASHES[bytes.readUInt32BE(1)] as string
  return withAnyLength(pbkdf2Record(hash, bytes.readUInt32BE(5), salt, key))
})
