import {
  fromBase64,
  type LegacyParams,
  type LegacySetting,
  MAX_RECORD_LENGTH,
  malformedRecord,
  toBase64,
} from 'riffle-shared'
import { type Cost, formatCost, MAX_DEPTH, MAX_GARLIC, MIN_GARLIC } from '../cost.js'

export interface RiffleRecord extends Cost {
  pepperId: string | undefined
  /** Set in a wrapped record: the legacy scheme whose digest was hashed. */
  inner: Inner | undefined
  salt: Uint8Array
  hash: Uint8Array
}

/** The three fields that a wrapped record keeps of its legacy record. */
export interface Inner extends LegacySetting {
  scheme: string
}

/** All of a record but its hash. */
export type RecordSetting = Omit<RiffleRecord, 'hash'>

export const HASH_BYTES = 32
export const SALT_BYTES = 16
export const SCHEME_ID = /^[a-z][a-z0-9-]{0,31}$/

const PARAMETERS = /^g=([1-9]\d?),l=([1-9]\d?)(?:,k=([A-Za-z0-9+/]{8}))?$/
const INNER_PARAMETER = /^([A-Za-z][A-Za-z0-9]*)=(?:(0|[1-9]\d{0,14})|([A-Za-z][A-Za-z0-9-]*))$/

export function parseRecord(text: string): RiffleRecord {
  if (text.length > MAX_RECORD_LENGTH) throw malformedRecord('The record is too long.')
  const fields = text.split('$')
  const [, id, parameters = ''] = fields
  if (!/^\$riffle(-wrap)?(\$|$)/.test(text)) throw malformedRecord('The record does not start with $riffle$.')
  if (fields.length !== (id === 'riffle' ? 5 : 8)) {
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

function parseInner([scheme = '', parameters = '', encodedSalt = '']: string[]): Inner {
  const salt = fromBase64(encodedSalt)
  if (!SCHEME_ID.test(scheme) || !salt) throw malformedRecord('The wrapped scheme or its salt is malformed.')
  const params: LegacyParams = {}
  let previousName = ''
  for (const parameter of parameters === '' ? [] : parameters.split(',')) {
    const [, name, integer, word] = INNER_PARAMETER.exec(parameter) ?? []
    if (!name || name <= previousName) throw malformedRecord(`The wrapped scheme's parameters are malformed.`)
    params[name] = word ?? Number(integer)
    previousName = name
  }
  return { scheme, params, salt }
}

/** Throws unless the fields read back as the same setting: a record that did not would be a lost account. */
function formatInner({ scheme, params, salt }: Inner): string[] {
  const names = Object.keys(params).sort()
  const fields = [scheme, names.map((name) => `${name}=${params[name]}`).join(','), toBase64(salt)]
  const readBack = parseInner(fields).params
  if (names.some((name) => readBack[name] !== params[name])) {
    throw malformedRecord(
      `A parameter of ${scheme} is neither an integer nor a word that starts with a letter.`,
    )
  }
  return fields
}
