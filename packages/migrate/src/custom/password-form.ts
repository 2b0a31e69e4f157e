// What the old code did to a password before its hash function saw it.
import { isUtf8 } from 'node:buffer'
import { checkChoice, checkTypes } from 'riffle-shared'
import { damaged } from '../hashes/fields.js'
import { HASH_NAMES, type HashName, hashOf } from '../hashes/hashes.js'
import {
  asTyped,
  cesu8,
  lowBytes,
  normalized,
  type Spelling,
  trimmed,
  unicodeTrimmed,
  windows1252,
} from './spellings.js'

/** A fast digest of the password, as text, that stands in for the password. */
export type Prehash = `${HashName}-${'hex' | 'base64'}`

export interface PasswordFormOptions {
  /**
   * `latin1` also tries the low byte of each character, which is what Node 4 hashed. It is the default of
   * `pbkdf2`, `hmac` and `messageDigest`, and `utf8` that of the others. `utf16le` is for .NET.
   * `windows-1252` also tries that encoding, which old PHP sites used.
   */
  passwordEncoding?: 'utf8' | 'latin1' | 'utf16le' | 'windows-1252' | undefined
  /** Also tries the password in this Unicode form. */
  normalize?: 'NFC' | 'NFKC' | undefined
  /** Also tries the password without white space at its ends. */
  trim?: boolean | undefined
  /** The old code hashed this digest of the password, such as `sha256-hex`. */
  prehash?: Prehash | undefined
}

/** The encoding, the prehash, the Unicode form and `trim`. Each is left out where nothing is done. */
export type PasswordForm = { [Name in 'e' | 'ph' | 'u' | 'w']?: string | undefined }

export const PASSWORD_FORM_OPTIONS = ['passwordEncoding', 'normalize', 'trim', 'prehash']
export const PREHASHES = HASH_NAMES.flatMap((hash): Prehash[] => [`${hash}-hex`, `${hash}-base64`])
const ENCODINGS = ['utf8', 'latin1', 'utf16le', 'windows-1252']
const UNICODE_FORMS = ['NFC', 'NFKC']

export function passwordFormOf(
  options: PasswordFormOptions,
  defaultEncoding: string,
): Record<string, string> {
  checkTypes(options, { trim: 'boolean' })
  const { passwordEncoding = defaultEncoding, normalize, trim, prehash } = options
  const form: Record<string, string> = {}
  if (passwordEncoding !== 'utf8') form.e = checkChoice(passwordEncoding, 'passwordEncoding', ENCODINGS)
  if (prehash !== undefined) form.ph = checkChoice(prehash, 'prehash', PREHASHES)
  if (normalize !== undefined) form.u = checkChoice(normalize, 'normalize', UNICODE_FORMS)
  if (trim) form.w = 'trim'
  return form
}

/** For the params of a wrapped record, which no option has checked. */
export function checkPasswordForm({ e, ph, u, w }: PasswordForm): void {
  const isIn = (value: string | undefined, known: string[]): boolean =>
    value === undefined || known.includes(value)
  if (!isIn(e, ENCODINGS) || !isIn(ph, PREHASHES) || !isIn(u, UNICODE_FORMS) || !isIn(w, ['trim']))
    throw damaged()
}

export function spellingsIn({ e, ph, u, w }: PasswordForm, typed: Uint8Array): Spelling[] {
  // Bytes that are not text have no UTF-16 form.
  if (e === 'utf16le' && !isUtf8(typed)) return []
  let spellings = [asTyped(typed)]
  if (w) spellings = spellings.flatMap((spelling) => [spelling, trimmed(spelling), unicodeTrimmed(spelling)])
  if (u) spellings = spellings.flatMap((spelling) => [normalized(spelling, u), spelling])
  if (e === 'latin1') return [...spellings, ...spellings.map(lowBytes)]
  if (e === 'windows-1252') return [...spellings, ...spellings.map(windows1252)]
  // Meteor's SHA-256 reads CESU-8. A probe with no emoji cannot show that, so it is always tried.
  return ph === 'sha256-hex' && e === undefined ? [...spellings.map(cesu8), ...spellings] : spellings
}

/** A new copy of one spelling, as the hash function gets it. */
export function encodePassword({ e, ph }: PasswordForm, spelling: Uint8Array): Buffer {
  const bytes = e === 'utf16le' ? Buffer.from(Buffer.from(spelling).toString(), e) : Buffer.from(spelling)
  if (!ph) return bytes
  const [hash, encoding] = ph.split('-') as [string, 'hex' | 'base64']
  const digest = hashOf(hash, bytes)
  bytes.fill(0)
  return Buffer.from(digest.toString(encoding))
}
