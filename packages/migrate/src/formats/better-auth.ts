// better-auth took its format from Lucia: scrypt at one fixed cost, over the password in NFKC.
import type { LegacyRecord } from 'riffle-core'
import { withTraits } from 'riffle-shared'
import { endsWithNul, type Family, type Format } from '../hashes/family.js'
import { fieldsIfAny } from '../hashes/fields.js'
import type { Ceilings } from '../hashes/limits.js'
import { type ScryptParams, scryptFamily, scryptRecord } from '../hashes/scrypt.js'

export const betterAuth: Format<ScryptParams> = (ceilings) =>
  withTraits(
    {
      id: 'better-auth',
      ...nfkcScrypt(ceilings),
      assumesSettings: true,
      parse({ text }) {
        if (text.length !== 161 || !/^[0-9a-f]{32}:[0-9a-f]{128}$/i.test(text)) return undefined
        // The salt is hashed as the text that better-auth wrote, which is lower case.
        return recordOf(text.slice(0, 32).toLowerCase(), text.slice(33))
      },
    },
    { assumption: () => 'Home-made scrypt and PBKDF2 records have the same shape.' },
  )

export const lucia: Format<ScryptParams> = (ceilings) => ({
  id: 'lucia',
  ...nfkcScrypt(ceilings),
  parse({ text }) {
    const fields = text.startsWith('s2:') ? fieldsIfAny(text, /^s2:([^:]+):([0-9a-f]{128})$/i) : undefined
    return fields && recordOf(fields[0], fields[1])
  },
})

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
