// Which built-in schemes read a record, as it is or after a label.
import { createRecords, type LegacyScheme } from 'riffle-core'
import { hasCode } from 'riffle-shared'
import { builtInSchemes } from '../schemes.js'
import { isLabel } from './cuts.js'
import { rawOf, type Subject } from './subject.js'

export interface Standard {
  id: string
  label: string | undefined
  /** Rough milliseconds a check. */
  work: number
}

interface Found {
  standards: Standard[]
  /** Why each scheme that recognised the record would not read it. */
  refusals: string[]
}

const MAX_LABEL_LENGTH = 40

/** Throws if the record names its function, and checking it would break a ceiling. */
export function findStandards({ record, salt }: Subject): Found {
  const readers = builtInSchemes().map(readerOf)
  const readAs = (raw: unknown, label?: string): Found => {
    const found: Found = { standards: [], refusals: [] }
    for (const read of readers) {
      const reading = read(raw, rawOf(salt))
      if (reading.kind === 'legacy')
        found.standards.push({ id: reading.scheme, label, work: reading.work ?? 0 })
      if (reading.kind !== 'unreadable' || !reading.scheme) continue
      if (hasCode(reading.error, 'ERR_RIFFLE_COST_LIMIT')) throw reading.error
      found.refusals.push(`As ${reading.scheme}: ${(reading.error as Error).message}`)
    }
    return found
  }

  const whole = readAs(rawOf(record))
  if (whole.standards.length > 0) return whole
  for (const label of labelsOf(record.text)) {
    const labelled = readAs(record.text.slice(label.length), label)
    if (labelled.standards.length > 0) return labelled
  }
  return whole
}

function readerOf(scheme: LegacyScheme): ReturnType<typeof createRecords>['read'] {
  return createRecords({ legacy: [scheme] }).read
}

/** Each start of the text that ends beside a punctuation mark, the shortest first. */
function labelsOf(text: string): string[] {
  const starts = Array.from(text.slice(0, MAX_LABEL_LENGTH), (_, index) => text.slice(0, index + 1))
  return starts.filter(
    (label) => /[^a-z0-9]/i.test(text.slice(label.length - 1, label.length + 1)) && isLabel(label),
  )
}
