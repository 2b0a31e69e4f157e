import { timingSafeEqual } from 'node:crypto'
import { types } from 'node:util'
import { isBytes } from './arguments.js'
import type { StoredValue } from './scheme.js'

const PADDING = '\0\t\n\r '

export class RawStoredValue implements StoredValue {
  readonly text: string
  readonly isBinary: boolean
  readonly #raw: string | Uint8Array

  constructor(value: unknown) {
    // libsql hands over a BLOB as an ArrayBuffer.
    const raw = types.isAnyArrayBuffer(value) ? new Uint8Array(value) : value
    this.isBinary = isBytes(raw)
    // A driver hands over a JSON column, such as Keycloak's credential, already parsed.
    if (isBytes(raw) || typeof raw === 'string') this.#raw = raw
    else this.#raw = typeof raw === 'object' ? JSON.stringify(raw) : String(raw)
    const text = typeof this.#raw === 'string' ? this.#raw : Buffer.from(this.#raw).toString()
    let end = text.length
    while (end > 0 && PADDING.includes(text.charAt(end - 1))) end--
    this.text = text.slice(0, end)
  }

  get bytes(): Uint8Array {
    return typeof this.#raw === 'string' ? Buffer.from(this.#raw) : this.#raw
  }
}

export function storedValueOf(raw: unknown): StoredValue | undefined {
  return raw === null || raw === undefined ? undefined : new RawStoredValue(raw)
}

/** Whether two reads of a record gave the same, be it as text or as bytes. */
export function isSameRecord(first: unknown, second: unknown): boolean {
  const [one, other] = [new RawStoredValue(first ?? '').bytes, new RawStoredValue(second ?? '').bytes]
  return one.length === other.length && timingSafeEqual(one, other)
}

/** A stored value as text, without padding. */
export function textOf(value: unknown): string {
  return new RawStoredValue(value ?? '').text
}

/** Whether the store holds this record, with no more than the padding that a CHAR or BINARY column adds. */
export function holdsText(stored: unknown, record: RawValue): boolean {
  return isSameRecord(textOf(stored), textOf(record))
}

/**
 * Whether the store holds a damaged form of this record: its start, or the record with changed characters. A record
 * that someone else wrote ends in another hash, which has hardly a character in common with this record's hash.
 */
export function holdsDamaged(stored: unknown, record: RawValue): boolean {
  const [held, whole] = [textOf(stored).toLowerCase(), textOf(record).toLowerCase()]
  if (held === '' || holdsText(stored, record)) return false
  // Some stores mark a cut, as with "...".
  if (whole.startsWith(held.length > 20 && held.length < whole.length ? held.slice(0, -3) : held)) return true
  const hash = whole.slice(-16)
  const matches = [...held.slice(-16)].filter((character, index) => character === hash[index])
  return held.includes(hash) || matches.length > 12
}

/** A record or salt exactly as the database holds it. */
export type RawValue = string | Uint8Array

export const MAX_RECORD_LENGTH = 4096

export function claimsToBeRiffle(text: string): boolean {
  return text.startsWith('$riffle')
}
