import { readSalt, saltReader } from '../custom/columns.js'
import { hex } from '../hashes/fields.js'
import type { Ceilings } from '../hashes/limits.js'
import { type Pbkdf2Params, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { format, type Hashing } from './format.js'

const PREFIX = 'pbkdf2-sha256-v1:'

export const payloadPbkdf2 = format('payload-pbkdf2', [PREFIX], withSaltColumn, ({ text }, salt) =>
  pbkdf2Record('sha256', 600_000, readSalt(salt, 'utf8', false), hex(text.slice(PREFIX.length), 32)),
)

function withSaltColumn(ceilings: Ceilings): Hashing<Pbkdf2Params> {
  return { ...pbkdf2Family(ceilings), traits: { readSalt: saltReader('utf8') } }
}
