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

type Choice = [PasswordFormOptions, number]
/** The two agree on most accents, so one password seldom tells them apart. */
type OldEncoding = 'latin1' | 'windows-1252'

function choicesWith(likelier: OldEncoding): Choice[] {
  const encodings = (['latin1', 'windows-1252'] as const).map(
    (passwordEncoding): Choice => [{ passwordEncoding }, passwordEncoding === likelier ? 0.3 : 0.1],
  )
  const untrimmed: Choice[] = [
    [{}, 1],
    ...encodings,
    [{ normalize: 'NFKC' }, 0.2],
    [{ normalize: 'NFC' }, 0.2],
    [{ passwordEncoding: 'utf16le' }, 0.01],
    ...PREHASHES.map((prehash): Choice => [{ prehash }, COMMON_PREHASHES.includes(prehash) ? 0.01 : 0.001]),
    [{ prehash: 'md5-hex', passwordEncoding: 'windows-1252' }, 0.003],
    [{ prehash: 'sha1-hex', passwordEncoding: 'windows-1252' }, 0.001],
  ]
  const trimmed = untrimmed.map(([options, odds]): Choice => [{ ...options, trim: true }, 0.3 * odds])
  return [...untrimmed, ...trimmed].sort((a, b) => b[1] - a[1])
}

/** Leaves out each choice that changes nothing about this password, since a match could not confirm it. */
export function formsOf(password: Uint8Array, likelierEncoding: OldEncoding): Form[] {
  const forms: Form[] = []
  for (const [options, odds] of choicesWith(likelierEncoding)) {
    const form = passwordFormOf(options, 'utf8')
    for (const spelling of spellingsIn(form, password)) {
      const bytes = encodePassword(form, spelling.bytes)
      if (!forms.some((other) => bytes.equals(other.bytes))) forms.push({ options, bytes, odds })
    }
  }
  return forms
}
