import {
  type Assessment,
  type LegacyRecord,
  type LegacyScheme,
  RiffleError,
  unreadFormatName,
  withoutSecrets,
} from 'riffle-shared'
import type { Scrambler } from '../hasher/scrambler.js'
import type { Hasher } from '../hasher/types.js'
import type { Inner, RiffleRecord } from '../record/record.js'

interface Described extends Assessment {
  scheme: string
}

export interface ParsedRiffle {
  /** Has the key of the record's pepper. */
  scrambler: Scrambler
  record: RiffleRecord
}

export type Readable =
  | (Described & ParsedRiffle & { kind: 'riffle'; hasher: Hasher; text: string })
  | (Described & ParsedRiffle & { kind: 'wrapped'; legacy: LegacyScheme; inner: Inner })
  | (Described & { kind: 'custom'; hasher: Hasher; text: string })
  | LegacyReading

interface LegacyReading extends Described {
  kind: 'legacy'
  legacy: LegacyScheme
  parsed: LegacyRecord
  /** Set if the record must not be wrapped, since another scheme would be asked to open it. */
  wrapObstacle: RiffleError | undefined
}

export interface Unreadable {
  kind: 'unreadable'
  scheme: string | undefined
  error: RiffleError
  /** Set when all that is missing is the key with this id. */
  pepperId?: string | undefined
  /** Set for a whole Riffle record that cannot be checked here. Its pepper can still be rotated. */
  parsedRiffle?: ParsedRiffle | undefined
}

/** What a stored value turned out to be. `none` is an account with no password. */
export type Reading = Readable | Unreadable | { kind: 'none' }

export function unreadable(scheme: string | undefined, error: unknown): Unreadable {
  const safeError = withoutSecrets(error, 'ERR_RIFFLE_MALFORMED_RECORD', 'The record is cut or damaged')
  return { kind: 'unreadable', scheme, error: safeError }
}

/** Each answer is made once: a table can hold a million such rows, and an Error is slow to make. */
const answers = new Map<string | undefined, Unreadable>()

/** For a record that no scheme claims. */
export function unknownFormat(text: string): Unreadable {
  const name = unreadFormatName(text)
  let answer = answers.get(name)
  if (!answer) {
    const message = name
      ? `The record has the shape of ${name}, which Riffle does not read.`
      : 'The record is of an unknown format: no configured scheme reads it.'
    answer = unreadable(undefined, new RiffleError('ERR_RIFFLE_UNKNOWN_SCHEME', message))
    answers.set(name, answer)
  }
  return answer
}
