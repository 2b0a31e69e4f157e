import { RiffleError, type RiffleErrorCode } from './riffle-error.js'

export function invalidArgument(message: string): RiffleError {
  return new RiffleError('ERR_RIFFLE_INVALID_ARGUMENT', message)
}

export function malformedRecord(message: string): RiffleError {
  return new RiffleError('ERR_RIFFLE_MALFORMED_RECORD', message)
}

export function hasCode(error: unknown, code: RiffleErrorCode): error is RiffleError {
  return error instanceof RiffleError && error.code === code
}

/** Keeps only the code of someone else's error: database drivers quote statements and rows in theirs. */
export function withoutSecrets(error: unknown, code: RiffleErrorCode, message: string): RiffleError {
  if (error instanceof RiffleError) return error
  const foreignCode = (error as { code?: unknown } | null)?.code
  return new RiffleError(code, isPlainCode(foreignCode) ? `${message} (${foreignCode}).` : `${message}.`)
}

const warned = new Set<string>()

/** Tells the operator about a wrong set-up, once in the life of the process. The manual explains each code. */
export function warnOnce(code: `RIFFLE_${string}`, message: string): void {
  if (warned.has(code)) return
  warned.add(code)
  process.emitWarning(message, { type: 'RiffleWarning', code })
}

export function storeFailed(message: string): RiffleError {
  return new RiffleError('ERR_RIFFLE_STORE_FAILED', message)
}

/** Whether this is an error code such as ECONNRESET, which cannot hold a secret. */
export function isPlainCode(code: unknown): code is string {
  return typeof code === 'string' && /^[A-Z0-9_]{1,60}$/.test(code)
}

export function mayBeCutError(): RiffleError {
  return malformedRecord('The digest has an unusual length, so the record may be cut.')
}
