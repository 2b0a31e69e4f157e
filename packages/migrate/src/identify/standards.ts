// Which built-in schemes read a record, as it is or after a label.
import { createRecords } from 'riffle-core'
import { assumptionOf, hasCode, traitsOf } from 'riffle-shared'
import { builtInSchemes } from '../schemes.js'
import { isLabel } from './cuts.js'
import { rawOf, type Subject } from './subject.js'

export interface Standard {
  id: string
  label: string | undefined
  /** Rough milliseconds a check. */
  work: number
  /** Other schemes write records of the same shape. */
  isAssumed: boolean
}

export interface Recognition {
  standards: Standard[]
  /** Why each scheme that recognised the record would not read it. */
  refusals: string[]
  /** The record is plainly of a built-in format, so there is no point in trying layouts on it. */
  isCertain: boolean
  /** A scheme recognised the record and needs a salt column, but no salt was given. */
  lacksSalt: boolean
}

const MAX_LABEL_LENGTH = 64
/** Their digests come from functions or alphabets that no layout could match. */
const NEVER_HOME_MADE = /bcrypt|argon2|wordpress|phpass|phpbb|drupal|-crypt|apr1/

/** Throws if the record names its function, and checking it would break a ceiling. */
export function recognise({ record, salt }: Subject): Recognition {
  const readers = builtInSchemes().map((scheme) => ({ scheme, records: createRecords({ legacy: [scheme] }) }))
  const readAs = (raw: unknown, label?: string): Recognition => {
    const found: Recognition = { standards: [], refusals: [], isCertain: false, lacksSalt: false }
    for (const { scheme, records } of readers) {
      const reading = records.read(raw, rawOf(salt))
      if (reading.kind === 'none' || reading.scheme !== scheme.id) continue
      found.isCertain ||= NEVER_HOME_MADE.test(scheme.id)
      if (reading.kind === 'legacy') {
        const isAssumed = assumptionOf(scheme, reading.setting) !== undefined
        found.standards.push({ id: scheme.id, label, work: reading.work ?? 0, isAssumed })
      }
      if (reading.kind !== 'unreadable') continue
      found.refusals.push(`As ${scheme.id}: ${reading.error.message}`)
      found.lacksSalt ||= !salt && traitsOf(scheme)?.readSalt !== undefined
      if (hasCode(reading.error, 'ERR_RIFFLE_COST_LIMIT')) throw reading.error
    }
    return found
  }

  const whole = readAs(rawOf(record))
  if (whole.standards.length > 0 || whole.isCertain) return whole
  for (const start of startsOf(record.text)) {
    const rest = readAs(record.text.slice(start.length), start)
    if (isLabel(start) && (rest.standards.length > 0 || rest.isCertain)) return rest
    const [standard] = rest.standards
    if (!standard || !rest.isCertain) continue
    const refusal = `It ends in a record of ${standard.id}, but the text before that does not look like a fixed label.`
    return { ...rest, standards: [], refusals: [refusal] }
  }
  return whole
}

/** Each start of the text that ends beside a punctuation mark, the shortest first. */
function startsOf(text: string): string[] {
  const starts = Array.from(text.slice(0, MAX_LABEL_LENGTH), (_, index) => text.slice(0, index + 1))
  return starts.filter(({ length }) => /[^a-z0-9]/i.test(text.slice(length - 1, length + 1)))
}
