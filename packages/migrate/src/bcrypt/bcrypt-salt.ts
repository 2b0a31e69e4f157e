// bcrypt's own salts, and the records that bcrypt makes from them.
import { randomBytes } from 'node:crypto'
import type { LegacySetting } from 'riffle-core'
import { invalidArgument, type Password, typedBytes, warnOnce } from 'riffle-shared'
import { type BcryptParams, bcryptDigestSync, bcryptFamily, parseBcrypt } from '../hashes/bcrypt.js'
import { ceilingsOf } from '../hashes/limits.js'
import { keyUnderOldLabel } from './password.js'
import type { Setup } from './setup.js'
import { encodeBase64 } from './text.js'

const DEFAULT_ROUNDS = 10
const SALT = /^\$(2[aby]?)\$(0[4-9]|[12]\d|3[01])\$([./A-Za-z0-9]{22})/
const ANY_DIGEST = '.'.repeat(31)

/** A whole record, for asking which scheme reads bcrypt. */
export const SAMPLE_RECORD = `$2b$04$${'.'.repeat(22)}${ANY_DIGEST}`

interface BcryptSalt extends LegacySetting<BcryptParams> {
  label: string
}

export function newBcryptSalt(rounds: number | undefined, minor: unknown): string {
  const cost = Math.min(Math.max(Math.trunc(rounds || DEFAULT_ROUNDS), 4), 31)
  return formatSalt({ label: minor === 'a' ? '2a' : '2b', params: { cost }, salt: randomBytes(16) })
}

/** Whatever follows the salt is ignored, so a whole record is a salt too. */
export function parseBcryptSalt(setup: Setup, text: string): BcryptSalt {
  const [, label, cost, salt] = SALT.exec(text) ?? []
  if (!label) {
    throw invalidArgument(
      'The salt must be a number of rounds, a salt from genSalt, or a Riffle or bcrypt record. Convert rounds from process.env with Number().',
    )
  }
  const record = `$2b$${cost}$${salt}${ANY_DIGEST}`
  const setting = parseBcrypt(record)
  // Cost 31 would run for days. The limit is that of the app's own bcrypt scheme, or else the default limit.
  if (setup.read(record).kind !== 'legacy') bcryptFamily(ceilingsOf()).assess(setting)
  return { ...setting, label }
}

/** The jobs cannot see how an app logs in, so this is the only place that can warn before `wrap` is run. */
export function warnOfBareSalt(text: string): void {
  if (SALT.exec(text)?.[0] !== text.trimEnd()) return
  warnOnce(
    'RIFFLE_BCRYPT_SALT',
    'hash() was given a bcrypt salt, so it made a bcrypt record. If your app logs in by comparing that text with the stored record, change it to compare() before you run riffle-migrate wrap. Otherwise every login will fail.',
  )
}

export async function bcryptRecord(password: Password, salt: BcryptSalt): Promise<string> {
  const key = keyOf(password, salt)
  try {
    return formatRecord(salt, await bcryptFamily(ceilingsOf()).digest(key, salt, {}))
  } finally {
    key.fill(0)
  }
}

export function bcryptRecordSync(password: Password, salt: BcryptSalt): string {
  const key = keyOf(password, salt)
  try {
    return formatRecord(salt, bcryptDigestSync(key, salt))
  } finally {
    key.fill(0)
  }
}

function keyOf(password: Password, { label }: BcryptSalt): Uint8Array {
  return keyUnderOldLabel(password, label) ?? typedBytes(password)
}

function formatSalt({ label, params, salt }: BcryptSalt): string {
  return `$${label}$${String(params.cost).padStart(2, '0')}$${encodeBase64(salt, salt.length)}`
}

function formatRecord(salt: BcryptSalt, digest: Uint8Array): string {
  return formatSalt(salt) + encodeBase64(digest, digest.length)
}
