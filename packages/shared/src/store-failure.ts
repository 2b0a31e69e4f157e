import { inspect, types } from 'node:util'
import { isPlainCode } from './errors.js'
import { RiffleError } from './riffle-error.js'
import { textOf } from './stored-value.js'

const MAX_LENGTH = 300
/** A quoted row: anything in braces or square brackets, or a list in round brackets. */
const ROW = /[{[].*[}\]]|[{[].*|\([^)]*,.*\)/gs
/** A word that may be a hash or a part of one: it has a "$", it is very long, or it is long with letters and digits. */
const HASH = /\S*\$\S+|[\w+/=.:-]{20,}|(?=[\w+/=.]*\d)(?=[\w+/=.]*[A-Za-z])[\w+/=.]{13,}/g

/**
 * Reports an error of the app's own store. Such an error may quote a row, so whatever could be a hash is taken out
 * of its text, and the error itself is kept as `cause` only if nothing had to be taken out of it.
 */
export function storeFailure(summary: string, cause: unknown, records: unknown[] = []): RiffleError {
  if (cause instanceof RiffleError) return cause
  const hide = (text: string): string =>
    records
      .reduce<string>((rest, record) => (textOf(record) ? rest.replaceAll(textOf(record), '…') : rest), text)
      .slice(0, 10 * MAX_LENGTH)
      .replace(ROW, '…')
      .replace(HASH, '…')
  const { message, code } = Object(cause) as { message?: unknown; code?: unknown }
  const text = typeof message === 'string' ? message : typeof cause === 'string' ? cause : ''
  const fields = Object.getOwnPropertyNames(Object(cause))
    .filter((name) => name !== 'stack' && typeof cause === 'object')
    .map((name): [string, unknown] => [name, Reflect.get(Object(cause), name)])
  const safeText = hide(text).replace(/\s+/g, ' ').trim().slice(0, MAX_LENGTH)
  const plainCode = isPlainCode(code) ? code : undefined
  const isHarmless = (value: unknown): boolean => {
    const shown = typeof value === 'string' ? value : inspect(value)
    return shown === plainCode || hide(shown) === shown
  }
  const harmless = fields.filter(([, value]) => isHarmless(value))
  const isKept = harmless.length === fields.length && isHarmless(text)
  return new RiffleError(
    'ERR_RIFFLE_STORE_FAILED',
    `${summary}${plainCode ? ` (${plainCode})` : ''}${safeText ? `: ${safeText}` : '.'}`,
    { cause: isKept ? cause : copyOf(cause, safeText, harmless) },
  )
}

/** An error of the same class, so that `error.cause instanceof MyError` still works. */
function copyOf(error: unknown, message: string, fields: [string, unknown][]): Error {
  const copy = Object.assign(new Error(message), Object.fromEntries(fields), { message })
  if (!types.isNativeError(error)) return copy
  // A getter may read private state, which the copy lacks.
  const prototype = Object.getPrototypeOf(error)
  const hasGetters = Object.values(Object.getOwnPropertyDescriptors(prototype)).some(({ get }) => get)
  return hasGetters ? copy : Object.setPrototypeOf(copy, prototype)
}
