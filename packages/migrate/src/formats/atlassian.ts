import type { Format } from '../hashes/family.js'
import { base64 } from '../hashes/fields.js'
import { type Pbkdf2Params, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'

const PREFIX = '{PKCS5S2}'

export const atlassianPbkdf2: Format<Pbkdf2Params> = (ceilings) => ({
  id: 'atlassian-pbkdf2',
  ...pbkdf2Family(ceilings),
  parse({ text }) {
    if (!text.startsWith(PREFIX)) return undefined
    const bytes = base64(text.slice(PREFIX.length), 48)
    return pbkdf2Record('sha1', 10_000, bytes.subarray(0, 16), bytes.subarray(16))
  },
})
