// Drivers quote statements and rows in their errors. So a failed write is told in our own words, chosen by
// the driver's code, and the driver's message goes no further.
import { RiffleError } from 'riffle-core'
import { isPlainCode } from 'riffle-shared'

const LOCKED =
  'the database is locked by another connection. End its transaction, or close the program that holds it'

/** Each pattern is tried on the code, a space, and the message. PostgreSQL's codes are SQLSTATEs. */
const REASONS: [RegExp, string][] = [
  [/^SQLITE_(BUSY|LOCKED)/, LOCKED],
  [
    /^(42809|ER_NON_UPDATABLE_TABLE|ER_NONUPDATEABLE_COLUMN|ER_VIEW_MULTIUPDATE) |cannot update (column .* of )?view|because it is a view/,
    'the table is a view that cannot be updated. Name the table behind it',
  ],
  [
    /^55000 .*replica identity/s,
    'the table is published for replication and has no replica identity. Give it a primary key',
  ],
  [
    /^(25006 |SQLITE_READONLY|ER_(OPTION_PREVENTS_STATEMENT|CANT_EXECUTE_IN_READ_ONLY_TRANSACTION|OPEN_AS_READONLY|READ_ONLY_MODE) )/,
    'the database or the connection is read-only. Use the primary server, or a file and folder that may be written',
  ],
  [
    /^(42501|SQLITE_AUTH|SQLITE_PERM|ER_(TABLE|COLUMN|DB)ACCESS_DENIED_ERROR) /,
    'this database user may not update the row. Grant it UPDATE on the hash column, and check row-level policies',
  ],
  [
    /^(428C9|ER_\w*GENERATED_COLUMN\w*) |cannot UPDATE generated column/,
    'the hash column is generated. Name the column that it comes from',
  ],
  [
    /^(P0001|SQLITE_CONSTRAINT_TRIGGER|ER_SIGNAL_EXCEPTION) /,
    'a trigger refused it. Change the trigger so that it accepts the new records',
  ],
  [/^(22001|ER_DATA_TOO_LONG) /, 'it is too long for the column, or for one that a trigger copies it to'],
  [
    /^(23\d{3} |44000 |SQLITE_CONSTRAINT|ER_(CONSTRAINT_FAILED|CHECK_CONSTRAINT_VIOLATED|DUP_ENTRY|VIEW_CHECK_FAILED) )|CONSTRAINT .* failed for/,
    'a constraint of the table refused it. Change the constraint so that it accepts the new records',
  ],
  [
    /^(55P03|40P01|40001|ER_LOCK_WAIT_TIMEOUT|ER_LOCK_DEADLOCK) /,
    'another transaction had locked the row. Try again',
  ],
  [
    /^(57014|ER_QUERY_INTERRUPTED|ER_QUERY_TIMEOUT|ER_STATEMENT_TIMEOUT) /,
    'the statement timed out or was cancelled. Try again',
  ],
  [/^(53100|SQLITE_FULL|ENOSPC|ER_DISK_FULL|ER_RECORD_FILE_FULL) /, 'the disk is full'],
  [
    /^(08\w{3}|57P0\d|ECONN\w+|EPIPE|ETIMEDOUT|PROTOCOL_CONNECTION_LOST) |^ Connection terminated/,
    'the connection to the database was lost. Try again',
  ],
]

const lockedErrors = new WeakSet<object>()

/** Whether the whole database was locked, so that no other row would fare better. */
export function isLocked(error: unknown): boolean {
  return lockedErrors.has(error as object)
}

/** The driver's own code, also from under the error that an ORM has put around it. */
export function driverCodeOf(error: unknown): string | undefined {
  let code: string | undefined
  let layer = error as Record<string, unknown> | undefined
  for (let depth = 0; layer && depth < 5; depth++) {
    const own = layer.originalCode ?? layer.code
    if (isPlainCode(own)) code = own
    const inner = layer.driverError ?? layer.original ?? layer.meta ?? layer.driverAdapterError ?? layer.cause
    layer = inner as typeof layer
  }
  return code
}

function messageOf(error: unknown): string {
  return String((error as Error | undefined)?.message ?? '')
}

/** Undefined unless the error is one of those that we can explain. */
export function reasonFor(error: unknown): string | undefined {
  return REASONS.find(([pattern]) => pattern.test(`${driverCodeOf(error) ?? ''} ${messageOf(error)}`))?.[1]
}

function failureFor(error: unknown, message: string, options?: ErrorOptions): RiffleError {
  if (error instanceof RiffleError) return error
  const failure = new RiffleError('ERR_RIFFLE_STORE_FAILED', message, options)
  if (reasonFor(error) === LOCKED) lockedErrors.add(failure)
  return failure
}

export function writeFailure(error: unknown): RiffleError {
  const code = driverCodeOf(error)
  const why = reasonFor(error) ?? 'the database refused it, and its own log may say why'
  return failureFor(error, `The new record could not be written${code ? ` (${code})` : ''}: ${why}.`)
}

/** For our own queries on a table. They send no record, so the driver's words are safe to repeat. */
export function readFailure(cause: unknown, what: string): RiffleError {
  const why = reasonFor(cause) === LOCKED ? `${LOCKED}.` : messageOf(cause) || driverCodeOf(cause)
  return failureFor(cause, `The ${what} could not be read: ${why ?? 'no reason given.'}`, { cause })
}

export function isMissingName(error: unknown): boolean {
  const pattern = /^(42P01|42703|3F000|ER_NO_SUCH_TABLE|ER_BAD_FIELD_ERROR) |no such (table|column)/
  return pattern.test(`${driverCodeOf(error)} ${messageOf(error)}`)
}
