// Sorts a table's records into groups that were probably made in one way, so that one password can speak for each.
import type { Records } from 'riffle-core'
import { assumptionOf, RawStoredValue, storedValueOf } from 'riffle-shared'
import { isPrintable } from '../../custom/layout.js'
import type { JobStore, StoredRecord } from '../../jobs/job-store.js'
import { addRow, noRows, type RowList } from '../../jobs/row-problems.js'

export interface RecordGroup extends RowList {
  /** Describes the records without repeating any part of them. */
  shape: string
  /** `known` records name their own scheme and settings. */
  status: 'known' | 'assumed' | 'unknown'
  sample: StoredRecord
}

const MAX_GROUPS = 200
const MIN_DIGEST_CHARACTERS = 22

/** The largest group comes first. `records` must have the default schemes only. */
export async function groupRecords(store: JobStore, records: Records): Promise<RecordGroup[]> {
  const groups = new Map<string, RecordGroup>()
  for await (const page of store.pages(undefined)) {
    for (const row of page) {
      const kind = classify(row, records)
      if (!kind) continue
      const shape = groups.size < MAX_GROUPS || groups.has(kind.shape) ? kind.shape : 'other shapes'
      const group = groups.get(shape) ?? { ...kind, shape, sample: row, ...noRows() }
      groups.set(shape, group)
      addRow(group, row.id)
    }
  }
  return [...groups.values()].sort((a, b) => b.count - a.count)
}

/** Undefined for a row that needs no legacy scheme. */
export function classify(
  { record, salt }: Pick<StoredRecord, 'record' | 'salt'>,
  records: Records,
): Pick<RecordGroup, 'shape' | 'status'> | undefined {
  const reading = records.read(record, salt)
  if (reading.kind === 'none' || reading.scheme?.startsWith('riffle')) return undefined
  // A salted and an unsalted digest look the same. Only the salt column tells them apart.
  const saltNote = storedValueOf(salt)?.text ? ', with a salt' : ''
  if (reading.kind === 'legacy') {
    const isAssumed = assumptionOf(reading.legacy, reading.setting) !== undefined
    return { shape: reading.scheme + saltNote, status: isAssumed ? 'assumed' : 'known' }
  }
  return { shape: shapeOf(new RawStoredValue(record)) + saltNote, status: 'unknown' }
}

/** The digest's alphabet and length, and the marks between the fields. A salt's length often varies, so it is left out. */
function shapeOf(stored: RawStoredValue): string {
  if (!isPrintable(stored)) return `${stored.bytes.length} raw bytes`
  const fields = stored.text.match(/[\w+/=-]+/g) ?? []
  const digest = fields.reduce((longest, field) => (field.length > longest.length ? field : longest), '')
  // It may be a password in the clear, so not even its length is shown.
  if (digest.length < MIN_DIGEST_CHARACTERS) return 'text that is too short for a hash'
  const described = `<${digest.length} ${/^[0-9a-f]+$/i.test(digest) ? 'hex digits' : 'characters'}>`
  const at = stored.text.indexOf(digest)
  const outline = (text: string): string => text.replace(/[^$:|,;{}]+/g, '…').slice(0, 24)
  return outline(stored.text.slice(0, at)) + described + outline(stored.text.slice(at + digest.length))
}
