// The 96-byte header of a file encrypted by the scrypt tool, which npm's scrypt-kdf and scrypt store as a record.
import { endsWithNul, type Format } from '../hashes/family.js'
import { base64, damaged, hex } from '../hashes/fields.js'
import { hashOf, hmacOf } from '../hashes/hashes.js'
import { type ScryptParams, scryptFamily } from '../hashes/scrypt.js'

type Params = Omit<ScryptParams, 'n'>

// "scrypt" and a zero byte, in each encoding.
const HEX_START = '73637279707400'
const BASE64_START = 'c2NyeXB0A'
const DERIVED_BYTES = 64

export const scryptKdf: Format<Params> = (ceilings) => {
  const scrypt = scryptFamily(ceilings)
  return {
    id: 'scrypt-kdf',
    parse(stored) {
      const { text } = stored
      let bytes: Buffer
      if (text.startsWith(HEX_START)) bytes = hex(text, 96)
      else if (text.startsWith(BASE64_START)) bytes = base64(text, 96)
      else if (stored.isBinary && text.startsWith('scrypt\0')) bytes = Buffer.from(stored.bytes)
      else return undefined
      if (bytes.length !== 96) throw damaged()
      const params = { ln: bytes.readUInt8(7), p: bytes.readUInt32BE(12), r: bytes.readUInt32BE(8) }
      const salt = bytes.subarray(16, 48)
      if (!headerOf(params, salt).equals(bytes.subarray(0, 64))) throw damaged()
      return { params, salt, digest: bytes.subarray(64) }
    },
    async digest(password, { params, salt }, options) {
      const derived = await scrypt.digest(
        password,
        { params: { ...params, n: DERIVED_BYTES }, salt },
        options,
      )
      const digest = hmacOf('sha256', derived.subarray(32), headerOf(params, salt))
      derived.fill(0)
      return digest
    },
    assess: ({ params, salt }) => scrypt.assess({ params: { ...params, n: DERIVED_BYTES }, salt }),
    isLossy: endsWithNul,
  }
}

/** The label, the cost and the salt, and 16 bytes of their SHA-256 as a checksum. */
function headerOf({ ln, p, r }: Params, salt: Uint8Array): Buffer {
  const start = Buffer.alloc(16)
  start.write('scrypt')
  start.writeUInt8(ln, 7)
  start.writeUInt32BE(r, 8)
  start.writeUInt32BE(p, 12)
  return Buffer.concat([start, salt, hashOf('sha256', start, salt).subarray(0, 16)])
}
