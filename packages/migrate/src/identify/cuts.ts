// The ways in which a record can be cut into a digest, a salt and fixed text.
import type { StoredValue } from 'riffle-core'
import { decodeText } from '../custom/columns.js'
import { isPrintable, type LayoutOptions } from '../custom/layout.js'
import { isHex } from '../hashes/fields.js'
import { MAX_KEY_BYTES } from '../hashes/pbkdf2.js'

export interface Cut {
  options: LayoutOptions
  digest: Uint8Array
  /** Undefined where the record is taken to have none. */
  salt: Uint8Array | undefined
  /** How likely this cut is, from 0 to 1. */
  odds: number
}

type Digest = Pick<Cut, 'digest' | 'odds'> & { hashEncoding?: 'hex' | 'base64' }

const SEPARATORS = [...':$.|;,#!*~ -_', ':$', ':$,', '{}:$', ':$|;,#!*~ {}()', ':$|;,#!*~ {}()-_.']
const USUAL_BYTES = [16, 20, 32, 64]
const MAX_FIELDS = 12

export function cutsOf(record: StoredValue, column: StoredValue | undefined): Cut[] {
  if (!isPrintable(record)) {
    if (record.bytes.length < 16) return []
    const cut: Cut = { options: {}, digest: record.bytes, salt: column?.bytes, odds: 1 }
    const [, decoded] = column && !column.isBinary ? saltsIn(column.text) : []
    if (!decoded) return [cut]
    const { saltEncoding, salt, share } = decoded
    return [cut, { ...cut, options: { saltEncoding }, salt, odds: share }]
  }
  const cuts = new Map<string, Cut>()
  for (const [parts, odds] of splitsOf(record.text)) {
    for (const cut of cutsAmong(parts, column, odds)) {
      const key = JSON.stringify([cut.options, cut.digest.length, cut.salt?.length])
      if (!cuts.has(key)) cuts.set(key, cut)
    }
  }
  return [...cuts.values()]
}

/** Each split has its fields at the even places, and what stands between them at the odd ones. */
function* splitsOf(text: string): Generator<[string[], number]> {
  yield [[text], 1]
  for (const marks of SEPARATORS) {
    const parts = text.split(new RegExp(`([${marks.replace(/./g, '\\$&')}])`))
    if (parts.length > 1 && parts.length < 2 * MAX_FIELDS) yield [parts, 1]
  }
  // A salt and a digest in hex with nothing between them, perhaps after a label, as Spring writes them.
  const [, label = '', joined] = /^(.*[}:$])?([0-9a-f]{40,})$/i.exec(text) ?? []
  for (const bytes of USUAL_BYTES) {
    if (!joined || joined.length <= 2 * bytes) continue
    for (const at of [joined.length - 2 * bytes, 2 * bytes]) {
      yield [['', label, joined.slice(0, at), '', joined.slice(at)], label ? 0.2 : 0.02]
    }
  }
  // The same in Base64, where the padding shows the end of the first field.
  const [, first, second] = /^([A-Za-z0-9+/]+={1,2})([A-Za-z0-9+/]+={0,2})$/.exec(text) ?? []
  if (first && second) yield [[first, '', second], 1]
}

function* cutsAmong(parts: string[], column: StoredValue | undefined, splitOdds: number): Generator<Cut> {
  const fields = [...parts.keys()].filter((place) => place % 2 === 0 && parts[place] !== '')
  for (const hashAt of fields) {
    const found = digestIn(parts[hashAt] as string)
    if (!found) continue
    const { digest, hashEncoding } = found
    for (const saltAt of [...fields.filter((place) => place !== hashAt), undefined]) {
      const fixed = parts.filter((_, place) => place !== hashAt && place !== saltAt)
      if (!fixed.every(isLabel)) continue
      const layout = parts
        .map((part, at) => (at === hashAt ? '<hash>' : at === saltAt ? '<salt>' : part))
        .join('')
      const field = saltAt === undefined ? undefined : (parts[saltAt] as string)
      const saltLength = /<salt><hash>|<hash><salt>/.test(layout) ? field?.length : undefined
      const options = { ...(layout !== '<hash>' && { layout }), saltLength, hashEncoding }
      const odds =
        splitOdds *
        found.odds *
        (field === undefined ? 1 : oddsOfSalt(field, parts[hashAt] as string, column))

      if (field === undefined)
        yield { options, digest, salt: undefined, odds: column?.text ? odds / 10 : odds }
      const salts = field !== undefined ? saltsIn(field) : column ? saltsIn(column.text, column) : []
      for (const { saltEncoding, salt, share } of salts) {
        yield { options: { ...options, saltEncoding }, digest, salt, odds: odds * share }
      }
    }
  }
}

function digestIn(field: string): Digest | undefined {
  const hashEncoding = /^[0-9a-f]*$/i.test(field) ? 'hex' : 'base64'
  const digest = decodeText(field, hashEncoding)
  if (!digest || digest.length < 16 || digest.length > MAX_KEY_BYTES) return undefined
  return { digest, hashEncoding, odds: USUAL_BYTES.includes(digest.length) || digest.length > 32 ? 1 : 0.2 }
}

function oddsOfSalt(field: string, hashField: string, column: StoredValue | undefined): number {
  const isLongerThanHash = field.length > hashField.length
  return (isLongerThanHash ? 0.05 : 1) * (field.length < 8 ? 0.1 : 1) * (column?.text ? 0.1 : 1)
}

function saltsIn(
  text: string,
  column?: StoredValue,
): { saltEncoding: 'utf8' | 'hex' | 'base64'; salt: Uint8Array; share: number }[] {
  const asText = {
    saltEncoding: 'utf8',
    salt: column?.isBinary ? column.bytes : Buffer.from(text),
    share: 1,
  } as const
  const saltEncoding = isHex(text) ? 'hex' : 'base64'
  const salt = text === '' ? undefined : decodeText(text, saltEncoding)
  // Letters and digits alone are seldom meant as Base64.
  const share = saltEncoding === 'hex' || /[=+/]/.test(text) ? 0.7 : 0.1
  return salt ? [asText, { saltEncoding, salt, share }] : [asText]
}

/** Fixed text ends up in the source that is printed, so it must not be a salt, a key or a second digest. */
export function isLabel(text: string): boolean {
  return (
    text.length <= 40 &&
    /^[ -~]*$/.test(text) &&
    !/[<>'\\]|[A-Za-z0-9+/]{16}|(?=\d*[a-f])[0-9a-f]{8}/.test(text)
  )
}
