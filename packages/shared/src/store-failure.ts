import { types } from 'node:util'
import { hasMethods } from './arguments.js'
import { isPlainCode } from './errors.js'
import { RiffleError } from './riffle-error.js'
import { textOf } from './stored-value.js'

const MAX_LENGTH = 300
/** A quoted row: anything in braces or square brackets, a list in round brackets, or a Buffer as Node prints it. */
const ROW = /[{[].*[}\]]|[{[].*|\([^)]*,.*\)|<Buffer [^>]*>?/gs
/** A word that may be a hash or a part of one: it has a "$", it is very long, or it is long with letters and digits. */
const HASH = /\S*\$\S+|[\w+/=.:-]{20,}|(?=[\w+/=.]*\d)(?=[\w+/=.]*[A-Za-z])[\w+/=.]{13,}/g

type Field = [PropertyKey, unknown]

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
  const { message, code, stack } = Object(cause) as Record<string, unknown>
  const text = typeof message === 'string' ? message : typeof cause === 'string' ? cause : ''
  const fields = Reflect.ownKeys(Object(cause))
    .filter((name) => name !== 'stack' && typeof cause === 'object')
    .map((name): Field => [name, Reflect.get(Object(cause), name)])
  const safeText = hide(text).replace(/\s+/g, ' ').trim().slice(0, MAX_LENGTH)
  const plainCode = isPlainCode(code) ? code : undefined
  const isHarmless = (value: unknown): boolean =>
    value === plainCode || (Object(value) !== value && hide(String(value)) === String(value))
  const harmless = fields.filter(([, value]) => isHarmless(value))
  // The stack starts with the message that the error had when it was made.
  const firstText = String(stack).replace(/^[\w [\]]*(: |(?=\n))|\n {4}at .*/gs, '')
  const isKept =
    harmless.length === fields.length && [text, firstText].every(isHarmless) && !hasMethods(cause, 'toJSON')
  return new RiffleError(
    'ERR_RIFFLE_STORE_FAILED',
    `${summary}${plainCode ? ` (${plainCode})` : ''}${safeText ? `: ${safeText}` : '.'}`,
    { cause: isKept ? cause : copyOf(cause, safeText, harmless) },
  )
}

/** An error of the same class, so that `error.cause instanceof MyError` still works. */
function copyOf(error: unknown, message: string, fields: Field[]): Error {
  const copy = Object.assign(new Error(message), Object.fromEntries(fields), { message })
  if (!types.isNativeError(error)) return copy
  // A getter or toJSON may read private state, which the copy lacks.
  const prototype = Object.getPrototypeOf(error)
  const hasGetters = Object.values(Object.getOwnPropertyDescriptors(prototype)).some(({ get }) => get)
  return hasGetters || hasMethods(error, 'toJSON') ? copy : Object.setPrototypeOf(copy, prototype)
}
