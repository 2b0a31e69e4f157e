// hash and hashSync. Some apps log in by hashing again and comparing strings, so a salt decides the whole record:
// its cost, its pepper and, for a wrapped record, the old scheme inside.
import type { Reading } from 'riffle-core/internal'
import {
  claimsToBeRiffle,
  invalidArgument,
  isSameRecord,
  normalizedBytes,
  type Password,
  typedBytes,
  withoutSecrets,
} from 'riffle-shared'
import { bcryptRecord, bcryptRecordSync, parseBcryptSalt } from './bcrypt-salt.js'
import { acceptable, wipe } from './password.js'
import type { Setup } from './setup.js'
import { digestSync } from './sync-digest.js'

type RiffleReading = Extract<Reading, { kind: 'riffle' | 'wrapped' }>

/** Completes a salt to a record, so that the reader of records checks the salt's form, cost and pepper. */
const ANY_HASH = 'A'.repeat(43)
/** All hashes share one lane of the queue, and lanes take turns. So a login does not wait for a whole import. */
const HASH_LANE = Symbol('hash')

/** With no salt, the hasher makes a new record. */
export async function hashWith(setup: Setup, password: Password, salt: string | undefined): Promise<string> {
  const inTurn = (task: () => Promise<string>): Promise<string> => setup.queue.run(task, undefined, HASH_LANE)
  if (salt !== undefined && !claimsToBeRiffle(salt)) {
    const bcryptSalt = parseBcryptSalt(setup, salt)
    return inTurn(() => bcryptRecord(password, bcryptSalt))
  }
  const reading = salt === undefined ? undefined : readRiffleSalt(setup, salt)
  const accepted = acceptable(password)
  return inTurn(() => {
    if (!reading) return setup.hasher.hash(accepted)
    if (reading.kind === 'wrapped') return wrappedRecord(reading, accepted, salt)
    return reading.scrambler.recordOf(reading.record, normalizedBytes(accepted))
  }).finally(() => wipe(accepted))
}

export function hashWithSync(setup: Setup, password: Password, salt: string): string {
  if (!claimsToBeRiffle(salt)) return bcryptRecordSync(password, parseBcryptSalt(setup, salt))
  const reading = readRiffleSalt(setup, salt)
  const accepted = acceptable(password)
  try {
    return riffleRecordSync(reading, accepted)
  } finally {
    wipe(accepted)
  }
}

export function riffleRecordSync(reading: RiffleReading, password: Password): string {
  if (reading.kind === 'riffle')
    return reading.scrambler.recordOfSync(reading.record, normalizedBytes(password))
  return reading.scrambler.recordOfSync(reading.record, digestSync(reading.legacy, password, reading.inner))
}

function readRiffleSalt(setup: Setup, salt: string): RiffleReading {
  const text = salt.trimEnd()
  const reading = setup.read(text.endsWith('$') ? text + ANY_HASH : text)
  if (reading.kind === 'riffle' || reading.kind === 'wrapped') return reading
  if (reading.kind === 'unreadable' && reading.error.code !== 'ERR_RIFFLE_MALFORMED_RECORD')
    throw reading.error
  throw invalidArgument(
    'The Riffle salt is cut or damaged. It is longer than the 29 characters of a bcrypt salt, so check the width of its column.',
  )
}

/** An old scheme may know several spellings of a password. If one of them gives the stored record, that one wins. */
async function wrappedRecord(
  { legacy, inner, scrambler, record }: Extract<Reading, { kind: 'wrapped' }>,
  password: Password,
  stored: string | undefined,
): Promise<string> {
  const setting = { params: inner.params, salt: inner.salt }
  const typed = typedBytes(password)
  let spellings: Uint8Array[] = []
  try {
    spellings = legacy.spellings?.(typed, setting) ?? [typed]
    const records: string[] = []
    for (const spelling of spellings) {
      records.push(
        await scrambler.recordOf(record, new Uint8Array(await legacy.digest(spelling, setting, {}))),
      )
    }
    const result = records.find((each) => isSameRecord(each, stored)) ?? records[0]
    if (result) return result
    throw invalidArgument(`The scheme ${legacy.id} cannot hash this password.`)
  } catch (error) {
    throw withoutSecrets(error, 'ERR_RIFFLE_SCHEME_FAILED', `The scheme ${legacy.id} failed`)
  } finally {
    wipe(typed, ...spellings)
  }
}
