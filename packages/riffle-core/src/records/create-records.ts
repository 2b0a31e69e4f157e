import { checkOptions, checkPassword, checkSignal, invalidArgument } from 'riffle-shared'
import { type Cost, workOf } from '../cost.js'
import { checkReading, type Wrappable } from './check-password.js'
import type { ParsedRiffle, Reading } from './reading.js'
import { RecordReader } from './record-reader.js'
import { RiffleTarget } from './target.js'
import type { RecordInfo, Records, RecordsOptions, WrapRecordOptions } from './types.js'

/** For the rough time of a Riffle check. */
const COMPRESSIONS_PER_MS = 2000

/**
 * Reads, checks, wraps and reseals stored values. The table jobs are built on it.
 *
 * @example const wrapped = await createRecords({ hasher, legacy }).wrap(row.password_hash)
 */
export function createRecords(options: RecordsOptions = {}): Records {
  checkOptions(options, ['hasher', 'legacy'], 'createRecords')
  return recordsOn(new RecordReader(options))
}

/** Builds the public API on a reader. A Reading holds hashes and keys, so no Reading leaves this file. */
export function recordsOn(reader: RecordReader): Records {
  const { target } = reader
  const riffle = target instanceof RiffleTarget ? target : undefined

  function read(record: unknown, salt?: unknown): RecordInfo {
    const reading = reader.read(record, salt)
    if (reading.kind === 'none') return reading
    const parsed = parsedRiffleOf(reading)
    const resealed = parsed && riffle?.describeReseal(parsed)
    if (reading.kind === 'unreadable') {
      const { kind, scheme, error, pepperId } = reading
      return { kind, scheme, error, missingPepperId: pepperId, resealed }
    }
    const { kind, scheme, cost, weak } = reading
    const work = parsed ? workOf(parsed.record) / COMPRESSIONS_PER_MS + (reading.work ?? 0) : reading.work
    const status = target.statusOf(reading)
    if (kind === 'riffle' || kind === 'custom') return { kind, scheme, cost, weak, work, status, resealed }
    const { legacy } = reading
    const { params, salt: oldSalt } = kind === 'wrapped' ? reading.inner : reading.parsed
    const setting = { params, salt: oldSalt }
    if (kind === 'wrapped') return { kind, scheme, cost, weak, work, status, resealed, legacy, setting }
    const { digest, mayBeCut = false } = reading.parsed
    return { kind, scheme, cost, weak, work, status, legacy, setting, digestLength: digest.length, mayBeCut }
  }

  function riffleFor(operation: string): RiffleTarget {
    if (riffle) return riffle
    throw invalidArgument(`${operation} needs a hasher from createHasher.`)
  }

  function planWrap(record: unknown, options: WrapRecordOptions): Wrappable & { cost: Cost } {
    checkOptions(options, ['salt', 'garlic', 'signal'], 'wrap')
    const cost = riffleFor('wrap').costAt(options.garlic)
    const reading = reader.read(record, options.salt)
    if (reading.kind === 'unreadable') throw reading.error
    if (reading.kind !== 'legacy') throw invalidArgument('Only a legacy record can be wrapped.')
    if (reading.wrapObstacle) throw reading.wrapObstacle
    const { params, salt, digest } = reading.parsed
    return { inner: { scheme: reading.scheme, params, salt }, digest, cost }
  }

  return {
    hasher: target.hasher,
    read,
    async check(record, password, options = {}) {
      checkOptions(options, ['salt', 'signal'], 'check')
      const reading = reader.read(record, options.salt)
      if (reading.kind === 'unreadable') throw reading.error
      if (reading.kind === 'none') return { ok: false, isLossy: false }
      const { match } = await checkReading(reading, checkPassword(password), checkSignal(options.signal))
      return { ok: match !== undefined, isLossy: match?.isLossy ?? false }
    },
    async wrap(record, options = {}) {
      const { cost, ...wrappable } = planWrap(record, options)
      return riffleFor('wrap').wrap(wrappable, cost, checkSignal(options.signal))
    },
    wrappedLength(record, options = {}) {
      const { inner, cost } = planWrap(record, options)
      return riffleFor('wrap').scrambler.lengthOf({ ...cost, inner })
    },
    reseal(record) {
      const reading = reader.read(record)
      const parsed = parsedRiffleOf(reading)
      if (parsed) return riffleFor('reseal').reseal(parsed)
      throw reading.kind === 'unreadable'
        ? reading.error
        : invalidArgument('Only a Riffle record can be resealed.')
    },
    wrapSettings(garlic) {
      if (!riffle) return undefined
      const { threads, keyring } = riffle.scrambler
      const pepperId = keyring.currentId ?? null
      return { ...riffle.costAt(garlic), threads, pepperId, hasPeppers: !keyring.isEmpty }
    },
  }
}

function parsedRiffleOf(reading: Reading): ParsedRiffle | undefined {
  return reading.kind === 'unreadable' ? reading.parsedRiffle : 'record' in reading ? reading : undefined
}
