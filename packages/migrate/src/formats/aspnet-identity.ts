import type { LegacyRecord } from 'riffle-core'
import type { Format } from '../hashes/family.js'
import { base64, damaged, mayBeCut } from '../hashes/fields.js'
import { type Pbkdf2Params, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'

// Version 2 is a zero byte and 48 more. Version 3 is a one, and then the hash's number as four bytes.
const VERSION_2 = /^A[A-P][A-Za-z0-9+/]{64}==$/
const VERSION_3 = /^AQAAAA[AEI]/
const HASHES = ['sha1', 'sha256', 'sha512']
const HEADER_BYTES = 13

export const aspnetIdentity: Format<Pbkdf2Params> = (ceilings) => ({
  id: 'aspnet-identity',
  ...pbkdf2Family(ceilings),
  parse({ text }) {
    if (VERSION_3.test(text)) return parseVersion3(text)
    if (!VERSION_2.test(text)) return undefined
    const bytes = base64(text)
    return pbkdf2Record('sha1', 1000, bytes.subarray(1, 17), bytes.subarray(17))
  },
})

function parseVersion3(text: string): LegacyRecord<Pbkdf2Params> {
  const bytes = base64(text)
  if (text.length % 4 !== 0 || bytes.length < HEADER_BYTES) throw damaged()
  const keyStart = HEADER_BYTES + bytes.readUInt32BE(9)
  const [salt, key] = [bytes.subarray(HEADER_BYTES, keyStart), bytes.subarray(keyStart)]
  const hash = HASHES[bytes.readUInt32BE(1)] as string
  return { ...pbkdf2Record(hash, bytes.readUInt32BE(5), salt, key), mayBeCut: mayBeCut(key) }
}
