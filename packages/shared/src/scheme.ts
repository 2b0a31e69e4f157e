import type { CallOptions } from './arguments.js'

export interface StoredValue {
  /** As UTF-8 text, without the padding, NULs and line ends that imports leave at the end. */
  readonly text: string
  /** Untouched. */
  readonly bytes: Uint8Array
  /** Whether the database returned bytes rather than text. */
  readonly isBinary: boolean
}

export interface LegacyRecord<Params extends LegacyParams = LegacyParams> extends LegacySetting<Params> {
  /** At least 16 bytes. */
  digest: Uint8Array
  /** The digest's length is legal but odd. A mismatch then counts as unreadable, not as a wrong password. */
  mayBeCut?: boolean
}

export interface Assessment {
  /** For reports, such as `cost=10`. */
  cost: string
  /** Below OWASP's figure for this function. */
  weak?: boolean
  /** Rough milliseconds a check. An audit uses it only to choose what to time. */
  work?: number
}

/** An old password format. Verifying and offline wrapping both rest on recomputing its digest. */
export interface LegacyScheme<Params extends LegacyParams = LegacyParams> {
  /** Up to 32 of a-z, 0-9 and `-`. Wrapped records store it, so it must never change. */
  readonly id: string
  /** Undefined if the record is not of this scheme. Throw if it is, but is damaged. */
  parse(record: StoredValue, salt: StoredValue | undefined): LegacyRecord<Params> | undefined
  /** Gets the password as typed, in UTF-8. It must depend on nothing else but the setting and a pepper. */
  digest(
    password: Uint8Array,
    setting: LegacySetting<Params>,
    options: CallOptions,
  ): Promise<Uint8Array> | Uint8Array
  /** Describes the cost. Throws ERR_RIFFLE_COST_LIMIT if it is too high to run. */
  assess?(setting: LegacySetting<Params>): Assessment
  /**
   * Whether the scheme ignores or alters part of this password, so that a typo could verify. `spelling` is the one
   * of its spellings that matched.
   */
  isLossy?(password: Uint8Array, setting: LegacySetting<Params>, spelling?: Uint8Array): boolean
  /** Where the old system hashed a password in one of several forms: each of them, the likeliest first. */
  spellings?(password: Uint8Array, setting?: LegacySetting<Params>): Uint8Array[]
  /** The scheme relies on settings that its records do not show, so a wrap wants a probe of it. */
  readonly assumesSettings?: boolean
  /**
   * True for a scheme that reads any text, such as "the rest is plain passwords". It is asked last, and never about
   * a marker for "no password" or a value that looks like a hash. If this is not set, Riffle guesses.
   */
  readonly fallback?: boolean
}

/** What Riffle's own schemes tell logins and jobs, beyond the public interface. */
export interface SchemeTraits {
  /** It came with the defaults, and so gives way to any scheme that the user chose. */
  isDefault?: boolean
  /** If set, it reads only records that start with one of these ASCII characters. */
  firstCharacters?: string
  /** For a built-in scheme with settings: whose records it reads. Two schemes with one shape cannot share a list. */
  shape?: string
  /** For bcrypt with a pepper: a new array with the bytes that bcrypt is given. The synchronous calls need it. */
  bcryptKey?(password: Uint8Array): Uint8Array
  /** Equal for two schemes exactly if they hold the same secret. Not set if there is none. */
  secretTag?: string | undefined
  /** In place of `assumesSettings`, record by record: why the scheme may be the wrong one, in a sentence. */
  assumption?(setting: LegacySetting): string | undefined
  /** The params that are read from the record, so that a probe of one value vouches for all. */
  recordedParams?: readonly string[]
  /** For a scheme whose layout is a setting: that layout, if the scheme's records get these params. */
  layoutFor?(params: LegacySetting['params']): string | undefined
  /** For a scheme with a salt column: the bytes that it may take a value of that column for. */
  readSalt?: ((column: StoredValue | undefined) => Uint8Array[]) | undefined
}

// Registered, so that two copies of this package agree. Not enumerable, so that a user's `{ ...scheme }`,
// which may do anything, counts as the user's own scheme.
const TRAITS = Symbol.for('riffle.scheme-traits')

/** Adds to the scheme's traits, and returns the same object. */
export function withTraits<Scheme extends LegacyScheme>(scheme: Scheme, traits: SchemeTraits = {}): Scheme {
  return Object.defineProperty(scheme, TRAITS, {
    value: { ...traitsOf(scheme), ...traits },
    configurable: true,
  })
}

/** Undefined for a scheme that the user wrote. */
export function traitsOf(scheme: LegacyScheme): SchemeTraits | undefined {
  return (scheme as { [TRAITS]?: SchemeTraits })[TRAITS]
}

/** Integers from 0, or words that start with a letter. They are stored in the clear in a wrapped record. */
export type LegacyParams = Record<string, number | string>

/** All that a scheme needs, besides the password, to recompute a digest. */
export interface LegacySetting<Params extends LegacyParams = LegacyParams> {
  params: Params
  salt: Uint8Array
}

/** Why this scheme may be the wrong one for a record with this setting. Undefined if the record leaves no doubt. */
export function assumptionOf(legacy: LegacyScheme, setting: LegacySetting): string | undefined {
  const traits = traitsOf(legacy)
  if (traits?.assumption) return traits.assumption(setting)
  return legacy.assumesSettings ? 'The records do not show the settings that made them.' : undefined
}
