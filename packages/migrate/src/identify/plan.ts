import type { StoredValue } from 'riffle-core'
import { PREHASHES } from '../custom/password-form.js'
import { isBcrypt } from '../hashes/bcrypt.js'
import { type Attempt, candidate } from './candidate.js'
import { cutsOf } from './cuts.js'
import { digestAttempts } from './digest-attempts.js'
import { formsOf } from './forms.js'
import { kdfAttempts } from './kdf-attempts.js'

export interface Subject {
  record: StoredValue
  salt: StoredValue | undefined
  password: Uint8Array
  pepper: Uint8Array | undefined
}

/** Less likely attempts would not be reached in time, and would only make the plan slow to sort. */
const MIN_ODDS = 1e-4
const MIN_ODDS_PER_MS = 2e-8
/** Meteor's and NodeBB's. */
const USUAL_BCRYPT_PREHASHES = ['sha256-hex', 'sha512-hex']

/** Every attempt for a record that no default scheme matches, those first that offer most for their time. */
export function planFor({ record, salt, password, pepper }: Subject): Attempt[] {
  if (isBcrypt(record.text)) return bcryptAttempts(pepper)
  const forms = formsOf(password)
  const attempts: Attempt[] = []
  for (const cut of cutsOf(record, salt)) {
    for (const form of forms.filter(({ odds }) => cut.odds * odds >= MIN_ODDS)) {
      // The pepper may be a wrong guess, or may not have been in use yet.
      for (const secret of pepper ? [pepper, undefined] : [undefined]) {
        for (const attempt of [...digestAttempts(cut, form, secret), ...kdfAttempts(cut, form, secret)]) {
          if (attempt.odds / attempt.work >= MIN_ODDS_PER_MS) attempts.push(attempt)
        }
      }
    }
  }
  return attempts.sort((a, b) => b.odds / b.work - a.odds / a.work)
}

function bcryptAttempts(pepper: Uint8Array | undefined): Attempt[] {
  const prehashes = [...new Set([...USUAL_BCRYPT_PREHASHES, ...PREHASHES])]
  return [...(pepper ? [{ pepper }] : []), ...prehashes.map((prehash) => ({ prehash }))].map((options) => ({
    kind: 'bcrypt with a prehash',
    work: 100,
    odds: 1,
    run: () => candidate('bcrypt', options),
  }))
}
