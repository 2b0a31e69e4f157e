// Only riffle-core's build contains this class. In the other packages the build imports it from riffle-core,
// so that `instanceof RiffleError` holds for the errors of every package.

type ErrorName =
  | 'INVALID_ARGUMENT'
  | 'PASSWORD_TOO_LONG'
  | 'MALFORMED_RECORD'
  | 'COST_LIMIT'
  | 'UNKNOWN_PEPPER'
  | 'UNKNOWN_SCHEME'
  | 'OVERLOADED'
  | 'CLOSED'
  | 'WORKER_FAILED'
  | 'KERNEL_UNAVAILABLE'
  | 'SCHEME_FAILED'
  | 'STORE_FAILED'
  | 'ACCOUNT_NOT_FOUND'
  | 'COLUMN_TOO_NARROW'
  | 'UNSAFE_TABLE'
  | 'PROBE_FAILED'
  | 'DRIVER_MISSING'
  | 'THROTTLED'
  | 'NOT_IDENTIFIED'
  | 'CORE_MISSING'
  | 'NOT_AWAITED'
  | 'NOT_SYNCHRONOUS'

export type RiffleErrorCode = `ERR_RIFFLE_${ErrorName}`

/** Every error of Riffle's own. `code` is stable; the message never holds a password, pepper or hash. */
export class RiffleError extends Error {
  override readonly name = 'RiffleError'
  readonly code: RiffleErrorCode
  /** With ERR_RIFFLE_THROTTLED, unless the block has no end. */
  declare readonly retryAfterSeconds?: number

  constructor(code: RiffleErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options)
    this.code = code
  }
}
