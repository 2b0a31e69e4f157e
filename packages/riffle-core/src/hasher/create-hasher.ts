import {
  announcesFormat,
  claimsToBeRiffle,
  invalidArgument,
  malformedRecord,
  normalizedBytes,
  type RiffleError,
  signalOf,
} from 'riffle-shared'
import { parseRecord, type RiffleRecord } from '../record/record.js'
import { Scrambler } from './scrambler.js'
import type { Hasher, HasherOptions, RiffleHasher } from './types.js'

// A property rather than a WeakMap, so that `{ ...hasher, hash: traced }` is still a Riffle hasher.
const SCRAMBLER = Symbol.for('riffle.scrambler')

/**
 * A hasher with its own cost, threads and peppers. Make one and share it.
 *
 * @example const hasher = createHasher({ garlic: 14, peppers: [key] })
 */
export function createHasher(options: HasherOptions = {}): RiffleHasher {
  const scrambler = new Scrambler(options)
  const { pool, logins } = scrambler
  const hasher: RiffleHasher = {
    async hash(password, callOptions) {
      const signal = signalOf(callOptions, 'hash')
      return scrambler.create(normalizedBytes(password), { signal })
    },
    async verify(stored, password, callOptions) {
      const signal = signalOf(callOptions, 'verify')
      if (typeof password === 'string' && announcesFormat(password) && !announcesFormat(String(stored)))
        throw swappedArgumentsError()
      const record = parseStored(stored)
      if (record.inner)
        throw malformedRecord('This is a wrapped legacy record. Verify it with riffle-migrate.')
      return scrambler.matches(record, normalizedBytes(password), signal)
    },
    needsRehash(stored) {
      const record = parseStored(stored)
      return record.inner !== undefined || scrambler.isOutdated(record)
    },
    rotatePepper: (stored) => scrambler.underCurrentPepper(parseStored(stored)),
    stats: () => ({
      // A login holds its turn while a legacy scheme or the failure floor runs, when no thread is busy.
      running: Math.max(pool.gate.running, logins.running),
      waiting: pool.gate.waiting + logins.waiting,
      refused: pool.gate.refused + logins.refused,
      threads: scrambler.threads,
      kernel: scrambler.kernelName,
    }),
    close: () => scrambler.close(),
  }
  return Object.assign(hasher, { [SCRAMBLER]: scrambler })
}

export function scramblerOf(hasher: Hasher): Scrambler | undefined {
  return (hasher as { [SCRAMBLER]?: Scrambler })[SCRAMBLER]
}

export function swappedArgumentsError(): RiffleError {
  return invalidArgument(
    'The arguments look swapped. The order is verify(stored, password), unlike in bcrypt.',
  )
}

function parseStored(stored: unknown): RiffleRecord {
  if (typeof stored !== 'string') throw invalidArgument('The stored record must be a string.')
  if (!claimsToBeRiffle(stored) && announcesFormat(stored)) {
    throw malformedRecord(
      'The record is of another scheme, such as bcrypt. riffle-migrate reads and upgrades those.',
    )
  }
  return parseRecord(stored)
}
