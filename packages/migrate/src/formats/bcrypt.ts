import type { LegacyScheme } from 'riffle-core'
import { checkOptions, invalidArgument, wipeAfter, withTraits } from 'riffle-shared'
import {
  checkPasswordForm,
  encodePassword,
  type Prehash,
  passwordFormOf,
  spellingsIn,
} from '../custom/password-form.js'
import { pepperOf, tagOf } from '../custom/secrets.js'
import { spelledBy } from '../custom/spellings.js'
import { type BcryptParams, bcryptFamily, parseIfBcrypt } from '../hashes/bcrypt.js'
import { damaged } from '../hashes/fields.js'
import { type Ceilings, ceilingsOf, type LegacyLimits } from '../hashes/limits.js'
import { format, type Hashing } from './format.js'

export interface BcryptOptions {
  /** Appended to the password, as Devise does. */
  pepper?: string | Uint8Array | undefined
  /** bcrypt was given this digest of the password: `sha256-hex` in Meteor, `sha512-hex` in NodeBB. */
  prehash?: Prehash | undefined
  limits?: LegacyLimits | undefined
}

const TRAITS = {
  recordedParams: ['cost'],
  assumption: () => 'Plain bcrypt, bcrypt with a pepper, Meteor and NodeBB all write records of this shape.',
}

export const plainBcrypt = format('bcrypt', ['$2'], bareBcrypt, ({ text }) => parseIfBcrypt(text))

function bareBcrypt(ceilings: Ceilings): Hashing<BcryptParams> {
  return { ...bcryptFamily(ceilings), assumesSettings: true, traits: TRAITS }
}

/**
 * `$2a$`, `$2b$` and `$2y$` records.
 *
 * @example legacy: [bcrypt({ pepper: process.env.DEVISE_PEPPER }), ...defaultSchemes()]
 * @example legacy: [bcrypt({ prehash: 'sha256-hex' }), ...defaultSchemes()] // Meteor
 */
export function bcrypt(options: BcryptOptions = {}): LegacyScheme {
  checkOptions(options, ['pepper', 'prehash', 'limits'], 'bcrypt')
  const ceilings = ceilingsOf(options.limits)
  const pepper = pepperOf(options, 'bcrypt')
  const { ph } = passwordFormOf({ prehash: options.prehash }, 'utf8')
  if (pepper && ph)
    throw invalidArgument(
      `bcrypt takes a pepper or a prehash, but not both. builtInScheme('bcrypt', options) takes both.`,
    )
  if (ph) return withPrehash(ceilings, ph)
  return pepper ? withPepper(ceilings, pepper) : plainBcrypt(ceilings, true)
}

function withPepper(ceilings: Ceilings, pepper: Uint8Array): LegacyScheme {
  const plain = plainBcrypt(ceilings, true)
  const bcryptKey = (password: Uint8Array): Uint8Array => Buffer.concat([password, pepper])
  const digest: LegacyScheme['digest'] = (password, setting, options) =>
    wipeAfter(bcryptKey(password), (key) => plain.digest(key, setting, options))
  return withTraits(
    { ...plain, id: 'bcrypt-pepper', digest },
    { ...TRAITS, secretTag: tagOf(pepper), bcryptKey },
  )
}

function withPrehash(ceilings: Ceilings, ph: string): LegacyScheme {
  type Params = BcryptParams & { ph: string }
  const family = bcryptFamily(ceilings)
  const scheme: LegacyScheme<Params> = {
    id: 'custom-bcrypt',
    assumesSettings: true,
    ...spelledBy<Params>((typed, params) => spellingsIn({ ph: params.ph }, typed)),
    parse({ text }) {
      const record = parseIfBcrypt(text)
      return record && { ...record, params: { ...record.params, ph } }
    },
    digest: (password, setting, options) =>
      family.digest(encodePassword({ ph: setting.params.ph }, password), setting, options),
    assess(setting) {
      if (setting.params.ph === undefined) throw damaged()
      checkPasswordForm(setting.params)
      const assessment = family.assess(setting)
      return { ...assessment, cost: `${assessment.cost},${setting.params.ph}` }
    },
  }
  return withTraits(scheme, TRAITS)
}
