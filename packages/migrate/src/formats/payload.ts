import { withTraits } from 'riffle-shared'
import { readSalt, saltReader } from '../custom/columns.js'
import type { Format } from '../hashes/family.js'
import { hex } from '../hashes/fields.js'
import { type Pbkdf2Params, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'

const PREFIX = 'pbkdf2-sha256-v1:'

export const payloadPbkdf2: Format<Pbkdf2Params> = (ceilings) =>
  withTraits(
    {
      id: 'payload-pbkdf2',
      ...pbkdf2Family(ceilings),
      parse({ text }, salt) {
        if (!text.startsWith(PREFIX)) return undefined
        return pbkdf2Record(
          'sha256',
          600_000,
          readSalt(salt, 'utf8', false),
          hex(text.slice(PREFIX.length), 32),
        )
      },
    },
    { readSalt: saltReader('utf8') },
  )
