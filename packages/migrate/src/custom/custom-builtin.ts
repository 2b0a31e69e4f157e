// A built-in scheme whose records stand behind a label, or were made from an altered password.
import { isDeepStrictEqual } from 'node:util'
import type { LegacyParams, LegacyScheme, LegacySetting } from 'riffle-core'
import {
  assumptionOf,
  checkChoice,
  invalidArgument,
  malformedRecord,
  RawStoredValue,
  type SchemeTraits,
  traitsOf,
  withTraits,
} from 'riffle-shared'
import { damaged } from '../hashes/fields.js'
import type { LegacyLimits } from '../hashes/limits.js'
import { readSalt, SALT_ENCODINGS, saltReader } from './columns.js'
import { faultIn } from './custom-scheme.js'
import {
  checkPasswordForm,
  encodePassword,
  type PasswordForm,
  type PasswordFormOptions,
  passwordFormOf,
  spellingsIn,
} from './password-form.js'
import { pepperOf, tagOf } from './secrets.js'
import { asHmacKey, asTyped, type Spelling, spelledBy } from './spellings.js'
import { fill, mayKeyWithPassword, type Pieces, placeOfPassword, toWord } from './template.js'

export interface BuiltInSchemeOptions extends PasswordFormOptions {
  /** Fixed text before each record, such as Nextcloud's `1|`. */
  label?: string | undefined
  /** What the old code passed as the password, such as `<password><salt>`. `<salt>` is the salt column. */
  input?: string | undefined
  /** A secret of the old system. It follows the password, unless `input` places it. Wrapped records need it. */
  pepper?: string | Uint8Array | undefined
  /** Default: `utf8`, the salt column's text as it is. The others are for old code that decoded it. */
  saltEncoding?: 'hex' | 'base64' | 'utf8' | undefined
  limits?: LegacyLimits | undefined
}

/** The params that this scheme adds to those of the built-in scheme. No built-in scheme may use these names. */
type Added = {
  /** Of the built-in scheme. */
  id: string
  in?: string
  /** The password form. Its `u` is called `nf` here, because Drupal's records have a `u` of their own. */
  e?: string
  ph?: string
  nf?: string
  w?: string
  /** With a salt column: its encoding, and the record's own salt as `x` and hex. */
  se?: string
  rs?: string
}

/** A setting, taken apart. */
interface Opened {
  base: LegacyScheme
  baseSetting: LegacySetting
  form: PasswordForm
  word: string
  pieces: Omit<Pieces, 'password'>
}

const NOTHING = new Uint8Array()
/** With less room for the password than this, guessing the part that counts would be easy. */
const MIN_PASSWORD_ROOM = 8
/** This much of a digest's text is as good as all of it: 96 bits or more. */
const ENOUGH_OF_A_DIGEST = 24
/** If this much follows a password, the password's end is marked, and a longer password cannot pass for it. */
const ENOUGH_AFTER_A_PASSWORD = 8

/** Returns `base` itself if the options change nothing. `schemeNamed` finds the base of a wrapped record. */
export function customBuiltIn(
  base: LegacyScheme,
  options: BuiltInSchemeOptions,
  schemeNamed: (id: string) => LegacyScheme | undefined,
): LegacyScheme {
  const pepper = pepperOf(options, 'builtInScheme')
  const label = labelOf(options)
  const added = addedBy(options, base.id, pepper !== undefined)
  if (label === '' && !isAltered(added)) return base
  const saltEncoding = added.se as BuiltInSchemeOptions['saltEncoding']

  // A wrapped record may come from other options than these, so everything but `parse` goes by its own params.
  function open({ params, salt }: LegacySetting): Opened {
    const { id, in: word = 'P', e, ph, nf, w, se: _se, rs, ...baseParams } = params as Added & LegacyParams
    const named = id === base.id ? base : schemeNamed(id)
    if (!named) throw damaged()
    const baseSalt = rs === undefined ? salt : Buffer.from(String(rs).slice(1), 'hex')
    return {
      base: named,
      baseSetting: { params: baseParams, salt: baseSalt },
      form: { e, ph, u: nf, w },
      word,
      pieces: { salt, pepper },
    }
  }

  const scheme: LegacyScheme = {
    // Two ids, so that records with no secret can be opened after the scheme has left the list.
    id: pepper ? 'custom-builtin-pepper' : 'custom-builtin',
    assumesSettings: isAltered(added) || base.assumesSettings === true,
    ...spelledBy((typed, params, salt) =>
      salt ? spellingsOf(typed, open({ params: params as LegacyParams, salt })) : [asTyped(typed)],
    ),
    parse(record, column) {
      if (!record.text.startsWith(label)) return undefined
      const rest = label === '' ? record : new RawStoredValue(record.text.slice(label.length))
      const parsed = base.parse(rest, column)
      if (!parsed) return undefined
      const params = { ...parsed.params, ...added }
      if (!saltEncoding) return { ...parsed, params }
      // A setting has one salt, and probes compare it with the column. So the record's own salt becomes a param.
      const rs = `x${Buffer.from(parsed.salt).toString('hex')}`
      const salt = readSalt(column, saltEncoding, saltEncoding === 'utf8')
      return { ...parsed, params: { ...params, rs }, salt }
    },
    async digest(spelling, setting, callOptions) {
      const opened = open(setting)
      const input = inputFor(spelling, opened)
      try {
        return await opened.base.digest(input, opened.baseSetting, callOptions)
      } finally {
        input.fill(0)
      }
    },
    assess(setting) {
      const opened = open(setting)
      checkStored(opened, setting.params, pepper !== undefined)
      const assessment = opened.base.assess?.(opened.baseSetting)
      checkRoomForPassword(opened)
      return { ...assessment, cost: `${opened.base.id},${assessment?.cost}` }
    },
  }

  const baseTraits: SchemeTraits = traitsOf(base) ?? {}
  return withTraits(scheme, {
    shape: label === '' ? base.id : `${base.id} after ${JSON.stringify(label)}`,
    secretTag: pepper && tagOf(pepper),
    recordedParams: ['rs', ...(baseTraits.recordedParams ?? costNamesOf(base))],
    readSalt: saltEncoding ? saltReader(saltEncoding) : baseTraits.readSalt,
    layoutFor: (params) => (isDeepStrictEqual(addedIn(params), added) ? `${label}<record>` : undefined),
    assumption(setting) {
      if (isAltered(addedIn(setting.params))) return 'The records do not show how the password was altered.'
      const opened = open(setting)
      return assumptionOf(opened.base, opened.baseSetting)
    },
  })
}

function labelOf({ label = '' }: BuiltInSchemeOptions): string {
  if (typeof label === 'string' && !label.startsWith('$riffle')) return label
  throw invalidArgument('label must be text that does not start with "$riffle".')
}

function addedBy(options: BuiltInSchemeOptions, id: string, hasPepper: boolean): Added {
  const word = options.input === undefined ? `P${hasPepper ? 'K' : ''}` : toWord(options.input, 'input')
  const fault = faultIn({ in: word, sa: '', re: '' }, hasPepper)
  if (fault) throw invalidArgument(`builtInScheme: ${fault}`)
  const isSalted = /[SB]/.test(word)
  if (!isSalted && options.saltEncoding !== undefined)
    throw invalidArgument('builtInScheme: saltEncoding is for the salt column. Put <salt> in input.')
  const { u, ...form } = passwordFormOf(options, 'utf8')
  return addedIn({
    id,
    ...form,
    nf: u,
    in: word === 'P' ? undefined : word,
    se: isSalted ? checkChoice(options.saltEncoding ?? 'utf8', 'saltEncoding', SALT_ENCODINGS) : undefined,
  })
}

/** The params that come from options, and not from the record. */
function addedIn(params: Partial<LegacyParams>): Added {
  const names = ['id', 'in', 'e', 'ph', 'nf', 'w', 'se'].filter((name) => params[name] !== undefined)
  return Object.fromEntries(names.map((name) => [name, params[name]])) as Added
}

function isAltered(added: Added): boolean {
  return Object.keys(added).length > 1
}

/** A scheme that assumes nothing reads its costs from each record, so a probe at one cost vouches for all. */
function costNamesOf(base: LegacyScheme): string[] {
  return base.assumesSettings ? [] : ['cost', 'i', 'ln', 'm', 'n', 'p', 'r', 't']
}

function checkStored({ form, word }: Opened, { rs }: LegacyParams, hasPepper: boolean): void {
  checkPasswordForm(form)
  const hasItsSalts = /[SB]/.test(word) ? /^x([0-9a-f]{2})*$/.test(String(rs)) : rs === undefined
  if (!hasItsSalts || faultIn({ in: word, sa: '', re: '' }, hasPepper)) throw damaged()
}

/** bcrypt reads 72 bytes. After a long salt or pepper it never reaches the password, and any password matches. */
function checkRoomForPassword({ base, baseSetting, word, pieces }: Opened): void {
  if (word.startsWith('P')) return
  const { start } = placeOfPassword(word, { ...pieces, password: NOTHING })
  // A scheme calls plain letters lossy only if there are so many that it might miss the next one.
  const letters = Buffer.alloc(start + MIN_PASSWORD_ROOM - 1, 'a')
  if (!base.isLossy?.(letters, baseSetting, letters)) return
  throw malformedRecord(
    `The salt or pepper before the password is so long that ${base.id} reads under ${MIN_PASSWORD_ROOM} bytes of the password. Wrong passwords would match, so the account needs a new password.`,
  )
}

function inputFor(spelling: Uint8Array, { form, word, pieces }: Opened): Buffer {
  const password = encodePassword(form, spelling)
  try {
    return fill(word, { ...pieces, password })
  } finally {
    password.fill(0)
  }
}

/** The built-in scheme's own spellings, such as WordPress's trimming, and then those that the options add. */
function spellingsOf(typed: Uint8Array, opened: Opened): Spelling[] {
  const { base, baseSetting, form, word } = opened
  const others = (base.spellings?.(typed, baseSetting) ?? []).map((bytes) => ({
    bytes,
    isLossy: Buffer.compare(bytes, typed) !== 0 && (base.isLossy?.(typed, baseSetting, bytes) ?? false),
  }))
  return [...others, asTyped(typed)]
    .flatMap(({ bytes, isLossy }) =>
      spellingsIn(form, bytes).map((each) => ({ ...each, isLossy: each.isLossy || isLossy })),
    )
    .map((spelling) => (mayKeyWithPassword(word) ? asHmacKey(spelling) : spelling))
    .flatMap((spelling) => screened(spelling, opened))
}

/** Drops a spelling whose input is too long for the built-in scheme, and marks it if the scheme misses a part. */
function screened({ bytes, isLossy }: Spelling, opened: Opened): Spelling[] {
  const { base, baseSetting, form, word, pieces } = opened
  const password = encodePassword(form, bytes)
  const input = fill(word, { ...pieces, password })
  try {
    const { start, isDigest } = placeOfPassword(word, { ...pieces, password })
    const length = isDigest || form.ph ? ENOUGH_OF_A_DIGEST : password.length + ENOUGH_AFTER_A_PASSWORD
    // What comes later may be cut off, as a long pepper is, and no other password matches because of that.
    const needed = input.subarray(0, start + length)
    // Asked with plain letters, since a scheme that trims would accept a long input that ends in spaces.
    if (base.spellings?.(Buffer.alloc(input.length, 'a'), baseSetting).length === 0) return []
    return [{ bytes, isLossy: isLossy || (base.isLossy?.(needed, baseSetting, needed) ?? false) }]
  } finally {
    password.fill(0)
    input.fill(0)
  }
}
