import { RiffleError } from 'riffle-core'

export interface RecordColumn {
  /** The most characters that it keeps. 0 if its type cannot hold a record at all. */
  width: number
  /** The statement that makes it hold this many. Where there is none, a SQL comment that says what to do. */
  widenTo(width: number): string
}

const RECOMMENDED_WIDTH = 255

/** Null if records of this length fit. */
export function fixFor(column: RecordColumn | undefined, length: number): string | null {
  return column && length > column.width ? column.widenTo(Math.max(RECOMMENDED_WIDTH, length)) : null
}

/** Comes before every write, because MySQL outside strict mode would cut the record and say nothing. */
export function checkWidth(column: RecordColumn | undefined, length: number): void {
  const fix = fixFor(column, length)
  if (fix === null) return
  const advice = fix.startsWith('-- ') ? fix.slice('-- '.length) : `Run: ${fix}`
  const message = `The hash column holds ${column?.width} characters and a record needs ${length}. ${advice}`
  throw new RiffleError('ERR_RIFFLE_COLUMN_TOO_NARROW', message)
}
