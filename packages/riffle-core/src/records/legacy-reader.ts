import {
  type Assessment,
  hasMethods,
  invalidArgument,
  type LegacyScheme,
  RiffleError,
  type StoredValue,
  traitsOf,
} from 'riffle-shared'
import { type Inner, SCHEME_ID } from '../record/record.js'
import { assess, createSchemeChooser, isDefault } from './choose-scheme.js'
import { type Reading, unknownFormat } from './reading.js'

/**
 * What counts as "no password" if no scheme reads it. Other markers stay unreadable, so that an audit shows them:
 * Firebase's placeholder stands for a password that the export lost, and "!" before a hash still holds that hash.
 */
const NO_PASSWORD = /^(\*?|![!\w]*)$/

/** Reads a legacy record, and finds the scheme that opens a wrapped record. */
export class LegacyReader {
  readonly #choose: ReturnType<typeof createSchemeChooser>
  /** For each id, the schemes that open a wrapped record: the first, and any that differ from it only in limits. */
  readonly #openers = new Map<string, LegacyScheme[]>()
  readonly #wrapObstacles = new Map<LegacyScheme, RiffleError>()

  constructor(schemes: readonly LegacyScheme[]) {
    for (const scheme of schemes) {
      const hasId = typeof scheme?.id === 'string' && SCHEME_ID.test(scheme.id)
      if (!hasId || !hasMethods(scheme, 'parse', 'digest')) {
        throw invalidArgument(
          'A legacy scheme needs parse, digest and an id of up to 32 of a-z, 0-9 and "-".',
        )
      }
    }
    this.#choose = createSchemeChooser(schemes)
    // If a default scheme took the id of the user's own scheme, the user's wrapped records would no longer open.
    for (const scheme of schemes.toSorted((a, b) => Number(isDefault(a)) - Number(isDefault(b))))
      this.#addOpener(scheme)
  }

  read(stored: StoredValue, salt: StoredValue | undefined): Reading {
    // The schemes are asked before the markers, because the raw bytes of a digest can start with "!".
    const choice = stored.text === '' ? undefined : this.#choose(stored, salt)
    if (!choice) return NO_PASSWORD.test(stored.text) ? { kind: 'none' } : unknownFormat(stored.text)
    if ('error' in choice) return choice
    const { legacy, parsed, assessment } = choice
    const { cost, weak, work } = assessment
    const wrapObstacle = this.#wrapObstacles.get(legacy)
    return { kind: 'legacy', scheme: legacy.id, cost, weak, work, legacy, parsed, wrapObstacle }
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
   * A wrapped record names its scheme by id alone. So a later scheme with the same id may be wrapped only if it
   * computes the same digest as the first. If the user wrote both schemes, we have to assume that it does.
   */
  #addOpener(legacy: LegacyScheme): void {
    const openers = this.#openers.get(legacy.id) ?? []
    this.#openers.set(legacy.id, openers)
    const [traits, firstTraits] = [traitsOf(legacy), traitsOf(openers[0] ?? legacy)]
    if (Boolean(firstTraits) === Boolean(traits) && firstTraits?.secretTag === traits?.secretTag) {
      if (traits || openers.length === 0) openers.push(legacy)
      return
    }
    const difference = firstTraits && traits ? 'another secret' : 'other code'
    const message = `Once wrapped, the record could not be opened: the id "${legacy.id}" goes first to a scheme with ${difference}. Give these rows a migrator of their own.`
    this.#wrapObstacles.set(legacy, new RiffleError('ERR_RIFFLE_UNKNOWN_SCHEME', message))
  }
}
