// The 96-byte header of a file encrypted by the scrypt tool, which npm's scrypt-kdf and scrypt store as a record.
import { wipeAfter } from 'riffle-shared'
import { endsWithNul } from '../hashes/family.js'
import { base64, damaged, hex } from '../hashes/fields.js'
import { hashOf, hmacOf } from '../hashes/hashes.js'
import type { Ceilings } from '../hashes/limits.js'
import { type ScryptParams, scryptFamily } from '../hashes/scrypt.js'
import { format, type Hashing } from './format.js'

type Params = Omit<ScryptParams, 'n'>

const RAW_START = 'scrypt\0'
const HEX_START = '73637279707400'
const BASE64_START = 'c2NyeXB0A'
const DERIVED_BYTES = 64

export const scryptKdf = format(
  'scrypt-kdf',
  [RAW_START, HEX_START, BASE64_START],
  signedHeader,
  (stored) => {
    const { text } = stored
    let bytes: Buffer
    if (text.startsWith(HEX_START)) bytes = hex(text)
    else if (text.startsWith(BASE64_START)) bytes = base64(text)
    else if (stored.isBinary) bytes = Buffer.from(stored.bytes)
    else return undefined
    if (bytes.length !== 96) throw damaged()
    const params = { ln: bytes.readUInt8(7), p: bytes.readUInt32BE(12), r: bytes.readUInt32BE(8) }
    const salt = bytes.subarray(16, 48)
    if (!headerOf(params, salt).equals(bytes.subarray(0, 64))) throw damaged()
    return { params, salt, digest: bytes.subarray(64) }
  },
)

function signedHeader(ceilings: Ceilings): Hashing<Params> {
  const scrypt = scryptFamily(ceilings)
  return {
    async digest(password, { params, salt }, options) {
      const keys = await scrypt.digest(password, { params: { ...params, n: DERIVED_BYTES }, salt }, options)
      return wipeAfter(keys, () => hmacOf('sha256', keys.subarray(32), headerOf(params, salt)))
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
