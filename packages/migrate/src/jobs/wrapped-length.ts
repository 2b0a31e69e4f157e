import type { RiffleError } from 'riffle-core'
import type { Cost, Inner, Readable, RiffleTarget } from 'riffle-core/internal'
import { withoutSecrets } from 'riffle-shared'

export type LegacyReading = Extract<Readable, { kind: 'legacy' }>

interface Measured {
  saltLength: number
  params: Inner['params']
  length: number
}

const LENGTHS_KEPT = 16

export function innerOf({ scheme, parsed: { params, salt } }: LegacyReading): Inner {
  return { scheme, params, salt }
}

/** Tells the length of a record once wrapped, or why it cannot be. It remembers, as most rows are alike. */
export function createLengthGauge(
  sealer: RiffleTarget,
  cost: Cost,
): (reading: LegacyReading) => number | RiffleError {
  const recentOfScheme = new Map<string, Measured[]>()
  return (reading) => {
    const { scheme, parsed, wrapObstacle } = reading
    if (wrapObstacle) return wrapObstacle
    const recent = recentOfScheme.get(scheme) ?? []
    try {
      const known = recent.find(
        ({ saltLength, params }) => saltLength === parsed.salt.length && areSame(params, parsed.params),
      )
      if (known) return known.length
      const length = sealer.wrappedLength(innerOf(reading), cost)
      const measured = { saltLength: parsed.salt.length, params: parsed.params, length }
      recentOfScheme.set(scheme, [measured, ...recent.slice(0, LENGTHS_KEPT - 1)])
      return length
    } catch (error) {
      return withoutSecrets(error, 'ERR_RIFFLE_SCHEME_FAILED', `The setting of ${scheme} cannot be stored`)
    }
  }
}

/** It runs for every row of an audit, where building a key from the params would cost more than reading the row. */
function areSame(one: Inner['params'], other: Inner['params']): boolean {
  for (const name in one) if (one[name] !== other[name]) return false
  for (const name in other) if (!(name in one)) return false
  return true
}
