import { inspect } from 'node:util'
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
  const {
    message,
    code,
    cause: inner,
  } = Object(cause) as { message?: unknown; code?: unknown; cause?: unknown }
  const text = typeof message === 'string' ? message : typeof cause === 'string' ? cause : ''
  const details = [text, ...Object.values(Object(cause)), inner].map((value) =>
    typeof value === 'string' ? value : inspect(value),
  )
  const safeText = hide(text).replace(/\s+/g, ' ').trim().slice(0, MAX_LENGTH)
  const plainCode = isPlainCode(code) ? code : undefined
  const isHarmless = details.every((detail) => detail === plainCode || hide(detail) === detail)
  return new RiffleError(
    'ERR_RIFFLE_STORE_FAILED',
    `${summary}${plainCode ? ` (${plainCode})` : ''}${safeText ? `: ${safeText}` : '.'}`,
    { cause: isHarmless ? cause : Object.assign(new Error(safeText), { code: plainCode }) },
  )
}
