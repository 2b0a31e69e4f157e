// Strict readers for the fields of a legacy record. Node's own decoders skip what they cannot read.
// Those named `…IfAny` or `…IfWhole` return undefined where the others throw. They are for a label such as `scrypt:`,
// which home-made formats use too. A record with other fields is then of an unknown format, and not damaged.
import type { LegacyRecord, RiffleError } from 'riffle-core'
import { malformedRecord } from 'riffle-shared'

export const HEX_DIGITS = [...'0123456789abcdefABCDEF']
const USUAL_DIGEST_BYTES = [16, 32, 64]

let damagedError: RiffleError | undefined

/** Made once: a narrow column can have cut a million rows, and an Error is slow to make. */
export function damaged(): RiffleError {
  damagedError ??= malformedRecord('The record is cut or damaged.')
  return damagedError
}

/** The groups of a pattern that must match. An optional group that is absent comes as empty text. */
export function fieldsOf(text: string, pattern: RegExp): Fields {
  return orDamaged(fieldsIfAny(text, pattern))
}

export function fieldsIfAny(text: string, pattern: RegExp): Fields | undefined {
  return pattern
    .exec(text)
    ?.slice(1)
    .map((field) => field ?? '') as Fields | undefined
}

type Fields = [string, string, string, string, string, string, ...string[]]

export function isHex(text: string): boolean {
  return text.length % 2 === 0 && /^[0-9a-f]*$/i.test(text)
}

/** Undefined unless the text is hex, of `length` bytes if that is given. */
export function hexIfWhole(text: string, length?: number): Buffer | undefined {
  return (length === undefined || text.length === 2 * length) && isHex(text)
    ? Buffer.from(text, 'hex')
    : undefined
}

/** The same for Base64, with or without padding. */
export function base64IfWhole(text: string, length?: number): Buffer | undefined {
  const hasLegalLength = text.endsWith('=') ? text.length % 4 === 0 : text.length % 4 !== 1
  const bytes =
    hasLegalLength && /^[A-Za-z0-9+/]*={0,2}$/.test(text) ? Buffer.from(text, 'base64') : undefined
  return length === undefined || bytes?.length === length ? bytes : undefined
}

export function hex(text: string, length?: number): Buffer {
  return orDamaged(hexIfWhole(text, length))
}

export function base64(text: unknown, length?: number): Buffer {
  return orDamaged(typeof text === 'string' ? base64IfWhole(text, length) : undefined)
}

export function orDamaged<Field>(field: Field | undefined): Field {
  if (field === undefined) throw damaged()
  return field
}

/** For formats whose digest can have any length, so that only its oddness shows a cut. */
export function withAnyLength<Parsed extends LegacyRecord>(record: Parsed): Parsed {
  return { ...record, mayBeCut: !USUAL_DIGEST_BYTES.includes(record.digest.length) }
}

export function isWithin(value: unknown, min: number, max: number): boolean {
  return Number.isInteger(value) && (value as number) >= min && (value as number) <= max
}
