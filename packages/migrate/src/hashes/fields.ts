// Strict readers for the fields of a legacy record. Node's own decoders skip what they cannot read.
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
  const fields = fieldsIfAny(text, pattern)
  if (!fields) throw damaged()
  return fields
}

/**
 * For a label such as `scrypt:`, which home-made formats use too. A record that has the label but not the
 * fields is then of an unknown format, and is not called damaged.
 */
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

export function isBase64(text: string): boolean {
  return /^[A-Za-z0-9+/]*={0,2}$/.test(text) && hasBase64Length(text)
}

function hasBase64Length(text: string): boolean {
  return text.endsWith('=') ? text.length % 4 === 0 : text.length % 4 !== 1
}

export function hex(text: string, length?: number): Buffer {
  if (!isHex(text)) throw damaged()
  return ofLength(Buffer.from(text, 'hex'), length)
}

/** With or without padding. */
export function base64(text: unknown, length?: number): Buffer {
  if (typeof text !== 'string' || !isBase64(text)) throw damaged()
  return ofLength(Buffer.from(text, 'base64'), length)
}

/** In the standard alphabet or the one for URLs. */
export function anyBase64(text: string): Buffer {
  if (!/^[\w+/-]*={0,2}$/.test(text) || !hasBase64Length(text)) throw damaged()
  return Buffer.from(text, 'base64')
}

/** With a shared label, a digest of another length or alphabet is as likely another format's as a cut one. */
export function hexIfWhole(text: string, length: number): Buffer | undefined {
  return text.length === 2 * length && isHex(text) ? Buffer.from(text, 'hex') : undefined
}

export function base64IfWhole(text: string, length: number): Buffer | undefined {
  const bytes = isBase64(text) ? Buffer.from(text, 'base64') : undefined
  return bytes?.length === length ? bytes : undefined
}

function ofLength(bytes: Buffer, length: number | undefined): Buffer {
  if (length !== undefined && bytes.length !== length) throw damaged()
  return bytes
}

/** For formats whose digest can have any length, so that only its oddness shows a cut. */
export function withAnyLength<Parsed extends LegacyRecord>(record: Parsed): Parsed {
  return { ...record, mayBeCut: !USUAL_DIGEST_BYTES.includes(record.digest.length) }
}

export function isWithin(value: unknown, min: number, max: number): boolean {
  return Number.isInteger(value) && (value as number) >= min && (value as number) <= max
}
