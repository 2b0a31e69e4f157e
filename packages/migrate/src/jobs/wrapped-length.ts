import type { LegacyScheme, LegacySetting, Records, RiffleError } from 'riffle-core'
import { withoutSecrets } from 'riffle-shared'
import type { LegacyReading } from './context.js'
import type { StoredRecord } from './job-store.js'

type Measured = LegacySetting & { length: number }

const LENGTHS_KEPT = 16

/** Tells the length of a record once wrapped, or why it cannot be. It remembers, as most rows are alike. */
export function createLengthGauge(
  records: Records,
  garlic?: number,
): (reading: LegacyReading, row: StoredRecord) => number | RiffleError {
  const recentOfScheme = new Map<LegacyScheme, Measured[]>()
  return ({ legacy, setting }, { record, salt }) => {
    const recent = recentOfScheme.get(legacy) ?? []
    const known = recent.find((each) => areAlike(each, setting))
    if (known) return known.length
    try {
      const length = records.wrappedLength(record, { salt, garlic })
      recentOfScheme.set(legacy, [{ ...setting, length }, ...recent.slice(0, LENGTHS_KEPT - 1)])
      return length
    } catch (error) {
      return withoutSecrets(error, 'ERR_RIFFLE_SCHEME_FAILED', `The setting of ${legacy.id} cannot be stored`)
    }
  }
}

/** It runs for every row of an audit, where building a key from the params would cost more than reading the row. */
function areAlike(one: LegacySetting, other: LegacySetting): boolean {
  for (const name in one.params) if (one.params[name] !== other.params[name]) return false
  for (const name in other.params) if (!(name in one.params)) return false
  return one.salt.length === other.salt.length
}
