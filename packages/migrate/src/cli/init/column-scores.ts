// How likely a table or a column is to have a role, from its name and a sample of its values. 0 rules it out.
import type { Records } from 'riffle-core'
import type { StoredValue } from 'riffle-shared'
import { isPrintable } from '../../custom/layout.js'

const USER_TABLE = /^(auth|app|wp|aspnet)?(user|account|member|customer)s?$/
const COPIED_TABLE = /backup|bak$|old$|copy|archive|history|tmp|temp$|reset|token|session/
const HASH_NAME = /^(user|encrypted|hashed|crypted)?(password|passwd|pass|pwd|pw)(hash|digest)?$/
const HASH_HINT = /pass|pwd|hash|digest|secret|credential|kennwort|senha|clave|contrase/
const OTHER_SECRET =
  /salt|token|reset|remember|confirm|activation|recovery|otp|api|session|previous|^old|passport/
const LOGIN_NAME = /^(user|primary)?(e?mail(address)?|login(name)?|username)$/
const LOGIN_HINT = /mail|login|user|name|handle|nick|phone/
const MIN_DIGEST_BYTES = 16
const MIN_DIGEST_CHARACTERS = 22

/** So that `password_hash`, `passwordHash` and `Password Hash` are one name. */
function fold(name: string): string {
  return name.toLowerCase().replace(/[^a-z0-9]/g, '')
}

function isTrueOfMost(values: StoredValue[], test: (value: StoredValue) => boolean): boolean {
  return values.length > 0 && 2 * values.filter(test).length >= values.length
}

function areDistinct(values: StoredValue[], share: number): boolean {
  return new Set(values.map(({ bytes }) => Buffer.from(bytes).toString('hex'))).size >= share * values.length
}

function looksLikeDigest(value: StoredValue): boolean {
  if (!isPrintable(value)) return value.bytes.length >= MIN_DIGEST_BYTES
  return (
    value.text.length >= MIN_DIGEST_CHARACTERS && !/[\s@"]|:\/\/|^[0-9a-f]{8}-[0-9a-f]{4}-/i.test(value.text)
  )
}

export function scoreTable(name: string): number {
  return USER_TABLE.test(fold(name)) ? 2 : COPIED_TABLE.test(fold(name)) ? -2 : 0
}

export function mayNameHash(column: string): boolean {
  return HASH_HINT.test(fold(column)) && !OTHER_SECRET.test(fold(column))
}

export function scoreHash(column: string, values: StoredValue[], records: Records): number {
  const isNamed = HASH_NAME.test(fold(column))
  const nameScore = isNamed ? 5 : mayNameHash(column) ? 1 : 0
  const isRead = ({ bytes }: StoredValue): boolean =>
    !['none', 'unreadable'].includes(records.read(bytes).kind)
  if (values.some(isRead)) return nameScore + (OTHER_SECRET.test(fold(column)) ? 1 : 3)
  if (isTrueOfMost(values, looksLikeDigest) && !OTHER_SECRET.test(fold(column))) return nameScore + 1
  return isNamed ? 2 : 0
}

export function scoreLogin(column: string, values: StoredValue[]): number {
  const areAddresses = isTrueOfMost(values, ({ text }) => /^[^@\s]+@[^@\s]+\s*$/.test(text))
  const nameScore = LOGIN_NAME.test(fold(column)) ? 5 : LOGIN_HINT.test(fold(column)) ? 2 : 0
  if (values.length === 0) return nameScore / 2
  return (
    1 +
    (nameScore + (areAddresses ? 1 : 0)) * (areDistinct(values, 0.7) ? 1 : 0.5) +
    (areAddresses && !nameScore ? 2 : 0)
  )
}

/** For a table with no primary key of one column. */
export function scoreId(column: string, values: StoredValue[]): number {
  if (!areDistinct(values, 1)) return 0
  return /^(user|account)?(id|uuid|uid|pk)$/.test(fold(column)) ? 5 : /id$/.test(fold(column)) ? 3 : 1
}

export function isSaltName(column: string): boolean {
  return /salt/.test(fold(column))
}

/** A salt under another name: distinct values of one length, with nothing in them that reads as words or a date. */
export function scoreSalt(column: string, values: StoredValue[]): number {
  if (isSaltName(column)) return values.length === 0 ? 0 : /pass|pw|^salt$/.test(fold(column)) ? 6 : 4
  const isRandom = (value: StoredValue): boolean =>
    value.bytes.length === values[0]?.bytes.length &&
    value.bytes.length >= 6 &&
    (!isPrintable(value) || /^(?!\d+$)[\w+/=.]+$/.test(value.text))
  return isTrueOfMost(values, isRandom) && areDistinct(values, 1) && !OTHER_SECRET.test(fold(column)) ? 1 : 0
}
