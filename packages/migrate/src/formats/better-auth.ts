// better-auth took its format from Lucia: scrypt at one fixed cost, over the password in NFKC.
import type { LegacyRecord } from 'riffle-core'
import { endsWithNul, type Family } from '../hashes/family.js'
import { fieldsIfAny, HEX_DIGITS } from '../hashes/fields.js'
import type { Ceilings } from '../hashes/limits.js'
import { type ScryptParams, scryptFamily, scryptRecord } from '../hashes/scrypt.js'
import { format, type Hashing } from './format.js'

export const betterAuth = format('better-auth', HEX_DIGITS, unlabelledScrypt, ({ text }) => {
  if (text.length !== 161 || !/^[0-9a-f]{32}:[0-9a-f]{128}$/i.test(text)) return undefined
  // The salt is hashed as the text that better-auth wrote, which is lower case.
  return recordOf(text.slice(0, 32).toLowerCase(), text.slice(33))
})

export const lucia = format('lucia', ['s2:'], nfkcScrypt, ({ text }) => {
  const fields = fieldsIfAny(text, /^s2:([^:]+):([0-9a-f]{128})$/i)
  return fields && recordOf(fields[0], fields[1])
})

function unlabelledScrypt(ceilings: Ceilings): Hashing<ScryptParams> {
  const assumption = (): string => 'Home-made scrypt and PBKDF2 records have the same shape.'
  return { ...nfkcScrypt(ceilings), assumesSettings: true, traits: { assumption } }
}

function recordOf(salt: string, digest: string): LegacyRecord<ScryptParams> {
  return scryptRecord({ N: 16_384, r: 16, p: 1 }, Buffer.from(salt), Buffer.from(digest, 'hex'))
}

function nfkcScrypt(ceilings: Ceilings): Family<ScryptParams> {
  const scrypt = scryptFamily(ceilings)
  return {
    assess: scrypt.assess,
    digest: (password, setting, options) => scrypt.digest(toNfkc(password), setting, options),
    isLossy: (password) => endsWithNul(password) || !toNfkc(password).equals(password),
  }
}

function toNfkc(password: Uint8Array): Buffer {
  return Buffer.from(Buffer.from(password).toString().normalize('NFKC'))
}
