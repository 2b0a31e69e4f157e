// What the old code may have done to the password before hashing it.
import {
  encodePassword,
  type PasswordFormOptions,
  PREHASHES,
  passwordFormOf,
  spellingsIn,
} from '../custom/password-form.js'

export interface Form {
  options: PasswordFormOptions
  /** What the hash function then gets. */
  bytes: Uint8Array
  odds: number
}

const COMMON_PREHASHES = ['md5-hex', 'sha1-hex', 'sha256-hex', 'sha512-hex']
const UNTRIMMED: [PasswordFormOptions, number][] = [
  [{}, 1],
  [{ passwordEncoding: 'latin1' }, 0.3],
  [{ normalize: 'NFKC' }, 0.2],
  [{ normalize: 'NFC' }, 0.2],
  [{ passwordEncoding: 'utf16le' }, 0.01],
  ...PREHASHES.map((prehash): [PasswordFormOptions, number] => [
    { prehash },
    COMMON_PREHASHES.includes(prehash) ? 0.01 : 0.001,
  ]),
]
const TRIMMED = UNTRIMMED.map(([options, odds]): [PasswordFormOptions, number] => [
  { ...options, trim: true },
  0.3 * odds,
])
const CHOICES = [...UNTRIMMED, ...TRIMMED].sort((a, b) => b[1] - a[1])

/** Leaves out each choice that changes nothing about this password, since a match could not confirm it. */
export function formsOf(password: Uint8Array): Form[] {
  const forms: Form[] = []
  for (const [options, odds] of CHOICES) {
    const form = passwordFormOf(options, 'utf8')
    for (const spelling of spellingsIn(form, password)) {
      const bytes = encodePassword(form, spelling.bytes)
      if (!forms.some((other) => bytes.equals(other.bytes))) forms.push({ options, bytes, odds })
    }
  }
  return forms
}
