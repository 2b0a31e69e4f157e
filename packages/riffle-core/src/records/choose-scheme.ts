// Which legacy scheme reads a stored value. docs/legacy-formats.md gives the same rules.
import {
  type Assessment,
  announcesFormat,
  hasCode,
  isBytes,
  isNoPasswordMarker,
  isSameRecord,
  type LegacyRecord,
  type LegacyScheme,
  type LegacySetting,
  malformedRecord,
  RawStoredValue,
  type SchemeTraits,
  type StoredValue,
  traitsOf,
} from 'riffle-shared'
import { type Unreadable, unreadable } from './reading.js'

/** A digest shorter than this matches many passwords, and an empty one matches all. */
const MIN_DIGEST_BYTES = 16
/** Its records look exactly like plain bcrypt's, so a user's own copy of plain bcrypt would claim them. */
const PEPPERED_BCRYPT = 'bcrypt-pepper'
const NOT_ASCII = 128
const PLAIN_TEXTS = ['no format has this shape', 'Nof0rmat']
const LABELLED_TEXTS = ['$no-format$has$this$shape', '{NO-FORMAT}has this shape']

interface Candidate {
  legacy: LegacyScheme
  traits: SchemeTraits | undefined
  /** Schemes are asked in the order of their ranks, and within a rank in the order of the user's list. */
  rank: number
  /** True if the scheme treats the stored text as a plain password. */
  isFallback: boolean
  /** True if the scheme throws even on a text of no format, so that its refusal says nothing about a value. */
  refusesAnyText?: boolean
}

const RANK = { first: 0, listed: 1, default: 2, last: 3 }

export interface Choice {
  legacy: LegacyScheme
  parsed: LegacyRecord
  assessment: Assessment
}

/**
 * Returns the function that chooses the scheme of a stored value. The first scheme that reads the value wins:
 *
 * 1. the schemes that the user listed, with peppered bcrypt first;
 * 2. the default schemes;
 * 3. the fallbacks, which read anything. A fallback would accept a hash or a marker as the password itself. So it
 *    never sees a marker for "no password", a value whose prefix announces a format, or a value that another
 *    scheme has found damaged.
 *
 * A refusal can be final: the value is too costly for its scheme, or a built-in scheme with the user's settings
 * found it damaged. The value then never goes on to a default scheme of another id, or to a fallback.
 * If no scheme reads the value, the result is the first refusal, or undefined if there was none.
 */
export function createSchemeChooser(
  schemes: readonly LegacyScheme[],
): (stored: StoredValue, salt: StoredValue | undefined) => Choice | Unreadable | undefined {
  const firstDefault = schemes.findIndex(isDefault)
  const candidates = schemes
    .map((legacy, index) => candidateOf(legacy, firstDefault >= 0 && index > firstDefault))
    .sort((a, b) => a.rank - b.rank)
  // An audit asks about every row, so the candidates for each first character are remembered.
  const byFirstCharacter: Candidate[][] = []

  return (stored, salt) => {
    const code = Math.min(stored.text.charCodeAt(0), NOT_ASCII)
    byFirstCharacter[code] ??= candidates.filter(
      ({ traits }) => traits?.firstCharacters?.includes(stored.text.charAt(0)) ?? true,
    )
    let refusal: Unreadable | undefined
    let refusedBy: string | undefined
    let isDamaged = false
    for (const { legacy, traits, rank, isFallback, refusesAnyText } of byFirstCharacter[code]) {
      if (traits?.isDefault && refusedBy !== undefined && refusedBy !== legacy.id) continue
      if ((isFallback || rank === RANK.last) && (refusedBy !== undefined || isDamaged)) continue
      if (isFallback && (isNoPasswordMarker(stored.text) || announcesFormat(stored.text))) continue
      try {
        const parsed = legacy.parse(stored, salt)
        if (!parsed) continue
        if (hasUsableDigest(parsed)) return { legacy, parsed, assessment: assess(legacy, parsed) }
        throw malformedRecord(`The ${legacy.id} record's digest is not at least ${MIN_DIGEST_BYTES} bytes.`)
      } catch (error) {
        refusal ??= unreadable(legacy.id, error)
        if (hasCode(error, 'ERR_RIFFLE_COST_LIMIT') || traits?.shape !== undefined) refusedBy ??= legacy.id
        isDamaged ||= !refusesAnyText
      }
    }
    return refusal
  }
}

export function assess(legacy: LegacyScheme, setting: LegacySetting): Assessment {
  if (legacy.assess) return legacy.assess(setting)
  return { cost: Array.from(Object.entries(setting.params), (pair) => pair.join('=')).join(',') }
}

export function isDefault(scheme: LegacyScheme): boolean {
  return traitsOf(scheme)?.isDefault ?? false
}

function candidateOf(legacy: LegacyScheme, followsDefault: boolean): Candidate {
  const traits = traitsOf(legacy)
  const ownRank = legacy.id === PEPPERED_BCRYPT ? RANK.first : traits?.isDefault ? RANK.default : RANK.listed
  if (traits || typeof legacy.fallback === 'boolean') {
    const isFallback = legacy.fallback === true
    return { legacy, traits, rank: isFallback ? RANK.last : ownRank, isFallback }
  }
  // The scheme does not say whether it is a fallback, so it is shown texts of no format. If it reads one of them, it
  // would also claim the default schemes' records. So if the user listed it after the defaults, it is tried last.
  const plain = parseAll(legacy, PLAIN_TEXTS)
  const readsAny = [...plain, ...parseAll(legacy, LABELLED_TEXTS)].some(({ parsed }) => parsed)
  const usable = plain.flatMap(({ text, parsed }) =>
    parsed && hasUsableDigest(parsed) ? { text, parsed } : [],
  )
  const rank = followsDefault && readsAny ? RANK.last : ownRank
  const refusesAnyText = usable.length < plain.length
  const candidate = { legacy, traits, rank, isFallback: usable.length > 0, refusesAnyText }
  // A scheme that forgets to check its own prefix also reads these texts. It is a fallback only if a text works as
  // its own password.
  const settle = (digests: unknown[]): void => {
    candidate.isFallback = usable.some(({ parsed }, index) => isSameRecord(digests[index], parsed.digest))
  }
  try {
    const digests = usable.map(({ text, parsed }) => legacy.digest(Buffer.from(text), parsed, {}))
    if (digests.every(isBytes)) settle(digests)
    else Promise.all(digests).then(settle, () => {})
  } catch {
    // When in doubt, it stays a fallback.
  }
  return candidate
}

/** The texts that the scheme reads or throws on, with and without a salt. */
function parseAll(legacy: LegacyScheme, texts: string[]): { text: string; parsed?: LegacyRecord }[] {
  return texts.flatMap((text) =>
    [new RawStoredValue('0123456789abcdef'), undefined].flatMap((salt) => {
      try {
        const parsed = legacy.parse(new RawStoredValue(text), salt)
        return parsed ? { text, parsed } : []
      } catch {
        return { text }
      }
    }),
  )
}

function hasUsableDigest({ digest }: LegacyRecord): boolean {
  return isBytes(digest) && digest.length >= MIN_DIGEST_BYTES
}
