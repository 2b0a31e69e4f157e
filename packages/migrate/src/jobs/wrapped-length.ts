import type { LegacyParams, LegacyScheme, Records, RiffleError } from 'riffle-core'
import { withoutSecrets } from 'riffle-shared'
import type { LegacyReading } from './context.js'
import type { StoredRecord } from './job-store.js'

interface Measured {
  saltLength: number
  params: LegacyParams
  length: number
}

const LENGTHS_KEPT = 16

/** Tells the length of a record once wrapped, or why it cannot be. It remembers, as most rows are alike. */
export function createLengthGauge(
  records: Records,
  garlic?: number,
): (reading: LegacyReading, row: StoredRecord) => number | RiffleError {
  const recentOfScheme = new Map<LegacyScheme, Measured[]>()
  return ({ legacy, setting }, { record, salt }) => {
    const recent = recentOfScheme.get(legacy) ?? []
    try {
      const known = recent.find(
        ({ saltLength, params }) => saltLength === setting.salt.length && areSame(params, setting.params),
      )
      if (known) return known.length
      const length = records.wrappedLength(record, { salt, garlic })
      const measured = { saltLength: setting.salt.length, params: setting.params, length }
      recentOfScheme.set(legacy, [measured, ...recent.slice(0, LENGTHS_KEPT - 1)])
      return length
    } catch (error) {
      return withoutSecrets(error, 'ERR_RIFFLE_SCHEME_FAILED', `The setting of ${legacy.id} cannot be stored`)
    }
  }
}

/** It runs for every row of an audit, where building a key from the params would cost more than reading the row. */
function areSame(one: LegacyParams, other: LegacyParams): boolean {
  for (const name in one) if (one[name] !== other[name]) return false
  for (const name in other) if (!(name in one)) return false
  return true
}
