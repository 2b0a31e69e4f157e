import { fromBase64, MAX_RECORD_LENGTH, malformedRecord, toBase64 } from 'riffle-shared'
import { type Cost, formatCost, MAX_DEPTH, MAX_GARLIC, MIN_GARLIC } from '../cost.js'
import { formatInner, type Inner, parseInner } from './inner.js'

export interface RiffleRecord extends Cost {
  pepperId: string | undefined
  /** Set in a wrapped record: the legacy scheme whose digest was hashed. */
  inner: Inner | undefined
  salt: Uint8Array
  hash: Uint8Array
}

/** All of a record but its hash. */
export type RecordSetting = Omit<RiffleRecord, 'hash'>

export const HASH_BYTES = 32
export const SALT_BYTES = 16

const PARAMETERS = /^g=([1-9]\d?),l=([1-9]\d?)(?:,k=([A-Za-z0-9+/]{8}))?$/
const FIELD_COUNTS = new Map([
  ['riffle', 5],
  ['riffle-wrap', 8],
])

export function parseRecord(text: string): RiffleRecord {
  if (text.length > MAX_RECORD_LENGTH) throw malformedRecord('The record is too long.')
  const fields = text.split('$')
  const [start, id = '', parameters = ''] = fields
  if (start !== '' || !FIELD_COUNTS.has(id)) throw malformedRecord('The record does not start with $riffle$.')
  if (fields.length !== FIELD_COUNTS.get(id)) {
    throw malformedRecord('The record has the wrong number of fields. A narrow column may have cut it.')
  }

  const match = PARAMETERS.exec(parameters)
  const garlic = Number(match?.[1])
  const depth = Number(match?.[2])
  if (!match || garlic < MIN_GARLIC || garlic > MAX_GARLIC || depth > MAX_DEPTH) {
    throw malformedRecord(`The record's parameters are not g=4…20,l=1…64 with an optional pepper id.`)
  }
  const salt = fromBase64(fields.at(-2) as string)
  if (!salt || salt.length < 8 || salt.length > 48) {
    throw malformedRecord(`The record's salt is not 8 to 48 bytes of canonical Base64.`)
  }
  const hash = fromBase64(fields.at(-1) as string)
  if (hash?.length !== HASH_BYTES) {
    throw malformedRecord(`The record's hash is not 32 bytes of canonical Base64. It may be cut or padded.`)
  }
  const inner = id === 'riffle' ? undefined : parseInner(fields.slice(3, 6))
  return { garlic, depth, pepperId: match[3], inner, salt, hash }
}

export function formatRecord(record: RiffleRecord): string {
  const parameters = formatCost(record) + (record.pepperId ? `,k=${record.pepperId}` : '')
  const head = record.inner
    ? ['riffle-wrap', parameters, ...formatInner(record.inner)]
    : ['riffle', parameters]
  const text = ['', ...head, toBase64(record.salt), toBase64(record.hash)].join('$')
  // parseRecord would refuse it, and the account would be lost.
  if (text.length > MAX_RECORD_LENGTH) throw malformedRecord('The legacy salt is too long to wrap.')
  return text
}
