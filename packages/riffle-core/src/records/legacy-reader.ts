import {
  type Assessment,
  hasMethods,
  invalidArgument,
  isBytes,
  type LegacyScheme,
  type LegacySetting,
  malformedRecord,
  RiffleError,
  type SchemeTraits,
  type StoredValue,
  storedValueOf,
  traitsOf,
} from 'riffle-shared'
import { type Inner, SCHEME_ID } from '../record/inner.js'
import { type Readable, type Reading, type Unreadable, unknownFormat, unreadable } from './reading.js'
import { inReadingOrder, isDefault } from './scheme-order.js'

interface Entry {
  legacy: LegacyScheme
  traits: SchemeTraits | undefined
  wrapObstacle: RiffleError | undefined
}

const MIN_DIGEST_BYTES = 16
const NOT_ASCII = 128
/** The marks of Django and Unix for no password. Not "!" before a record: an audit must show that hash. */
const UNUSABLE = /^(\*?|![!\w]*)$/
const HIDDEN_SETTINGS = 'The records do not show the settings that made them.'

/** Finds the legacy scheme of a stored value, or of a wrapped record. */
export class LegacyReader {
  readonly #entries: Entry[]
  /** By the code of a record's first character: the entries that may read it. An audit asks for every row. */
  readonly #entriesByStart: Entry[][] = []
  /** For each id, the schemes that open a wrapped record: the first, and any that differ from it only in limits. */
  readonly #openers = new Map<string, LegacyScheme[]>()

  constructor(schemes: readonly LegacyScheme[]) {
    for (const scheme of schemes) {
      const hasId = typeof scheme?.id === 'string' && SCHEME_ID.test(scheme.id)
      if (hasId && hasMethods(scheme, 'parse', 'digest')) continue
      throw invalidArgument('A legacy scheme needs parse, digest and an id of up to 32 of a-z, 0-9 and "-".')
    }
    // A default never takes an id from the user's own scheme, whose wrapped records would then not open.
    const chosenFirst = schemes.toSorted((a, b) => Number(isDefault(a)) - Number(isDefault(b)))
    const entries = new Map(chosenFirst.map((legacy) => [legacy, this.#add(legacy)]))
    this.#entries = inReadingOrder(schemes).map((legacy) => entries.get(legacy) as Entry)
  }

  read(stored: StoredValue, salt: StoredValue | undefined): Reading {
    // Schemes come first: the raw bytes of a digest can start with "!".
    const reading = stored.text === '' ? undefined : this.#parse(stored, salt)
    return reading ?? (UNUSABLE.test(stored.text) ? { kind: 'none' } : unknownFormat(stored.text))
  }

  /** Throws if no listed scheme can open a record that wraps this setting. */
  open(inner: Inner): { legacy: LegacyScheme; assessment: Assessment } {
    let refusal: unknown
    for (const legacy of this.#openers.get(inner.scheme) ?? []) {
      try {
        return { legacy, assessment: assess(legacy, inner) }
      } catch (error) {
        refusal ??= error
      }
    }
    const message = `The record wraps the scheme "${inner.scheme}", which is not in the legacy list.`
    throw refusal ?? new RiffleError('ERR_RIFFLE_UNKNOWN_SCHEME', message)
  }

  /**
   * Whether today's settings would get a wrapped record's salt from the salt column. Its login does not show
   * that, since it brings its own salt. True for schemes that read no such column.
   */
  readsSaltAlike({ scheme, salt }: Inner, rawSalt: unknown): boolean {
    const column = storedValueOf(rawSalt)
    const isAlike = (today: Uint8Array): boolean => Buffer.compare(today, salt) === 0
    return this.#entries.some(
      ({ legacy, traits }) => legacy.id === scheme && (traits?.readSalt?.(column).some(isAlike) ?? true),
    )
  }

  /** What a probe of this record proves. It vouches for every record with the same text here. */
  settingsOf(reading: Extract<Readable, { legacy: LegacyScheme }>): string {
    const { legacy } = reading
    const traits = traitsOf(legacy)
    const setting = reading.kind === 'legacy' ? reading.parsed : reading.inner
    const chosen = Object.entries(setting.params).filter(([name]) => !traits?.recordedParams?.includes(name))
    // A wrapped record does not show its old layout, so it proves one only if no other has its settings.
    const readers = reading.kind === 'legacy' ? [legacy] : (this.#openers.get(legacy.id) ?? [])
    const layouts = new Set(readers.flatMap((reader) => traitsOf(reader)?.layoutFor?.(setting.params) ?? []))
    const assumption = assumptionOf(legacy, setting)
    return JSON.stringify([legacy.id, traits?.secretTag, chosen.sort(), [...layouts], assumption])
  }

  #add(legacy: LegacyScheme): Entry {
    const traits = traitsOf(legacy)
    const openers = this.#openers.get(legacy.id) ?? []
    this.#openers.set(legacy.id, openers)
    // The user answers for two schemes of their own that share an id.
    const first = traitsOf(openers[0] ?? legacy)
    if (Boolean(first) === Boolean(traits) && first?.secretTag === traits?.secretTag) {
      if (traits || openers.length === 0) openers.push(legacy)
      return { legacy, traits, wrapObstacle: undefined }
    }
    const difference = first && traits ? 'another secret' : 'other code'
    const wrapObstacle = new RiffleError(
      'ERR_RIFFLE_UNKNOWN_SCHEME',
      `Once wrapped, the record could not be opened: the id "${legacy.id}" goes first to a scheme with ${difference}. Give these rows a migrator of their own.`,
    )
    return { legacy, traits, wrapObstacle }
  }

  #entriesFor(text: string): Entry[] {
    const code = Math.min(text.charCodeAt(0), NOT_ASCII)
    this.#entriesByStart[code] ??= this.#entries.filter(
      ({ traits }) => traits?.firstCharacters?.includes(text.charAt(0)) ?? true,
    )
    return this.#entriesByStart[code]
  }

  #parse(stored: StoredValue, salt: StoredValue | undefined): Reading | undefined {
    let refusal: Unreadable | undefined
    for (const { legacy, traits, wrapObstacle } of this.#entriesFor(stored.text)) {
      // A record that is too costly for the user's scheme must not fall to a default that would misread it.
      const isTooCostly = refusal?.error.code === 'ERR_RIFFLE_COST_LIMIT' && refusal.scheme !== legacy.id
      if (isTooCostly && traits?.isDefault) continue
      try {
        const parsed = legacy.parse(stored, salt)
        if (!parsed) continue
        // A short digest matches many passwords, and an empty one matches all.
        if (!isBytes(parsed.digest) || parsed.digest.length < MIN_DIGEST_BYTES) {
          throw malformedRecord(`The ${legacy.id} record's digest is not at least ${MIN_DIGEST_BYTES} bytes.`)
        }
        const { cost, weak, work } = assess(legacy, parsed)
        const assumption = assumptionOf(legacy, parsed)
        return {
          kind: 'legacy',
          scheme: legacy.id,
          cost,
          weak,
          work,
          legacy,
          parsed,
          assumption,
          wrapObstacle,
        }
      } catch (error) {
        refusal ??= unreadable(legacy.id, error)
      }
    }
    return refusal
  }
}

/** Why this scheme may be the wrong one for a record with this setting, if it may be. */
export function assumptionOf(legacy: LegacyScheme, setting: LegacySetting): string | undefined {
  const traits = traitsOf(legacy)
  if (traits?.assumption) return traits.assumption(setting)
  return legacy.assumesSettings ? HIDDEN_SETTINGS : undefined
}

function assess(legacy: LegacyScheme, setting: LegacySetting): Assessment {
  if (legacy.assess) return legacy.assess(setting)
  return { cost: Array.from(Object.entries(setting.params), (pair) => pair.join('=')).join(',') }
}
