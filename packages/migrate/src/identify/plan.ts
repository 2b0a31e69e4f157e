import { unreadFormatName } from 'riffle-shared'
import { HASH_BYTES } from '../hashes/hashes.js'
import type { Attempt } from './candidate.js'
import { type Cut, cutsOf } from './cuts.js'
import { digestAttempts } from './digest-attempts.js'
import { formsOf } from './forms.js'
import { kdfAttempts } from './kdf-attempts.js'
import { standardAttempts } from './standard-attempts.js'
import type { Recognition } from './standards.js'
import type { Subject } from './subject.js'

export interface Plan {
  /** Those first that offer most for their time. */
  attempts: Attempt[]
  /** The record is a digest with no salt beside it, and no salt was given. */
  lacksSalt: boolean
  /** False if every attempt rests on a guess at where the record's fields are. */
  showsLayout: boolean
}

/** Less likely attempts would not be reached in time, and would only make the plan slow to sort. */
const MIN_ODDS = 1e-4
const MIN_ODDS_PER_MS = 2e-8
/** The work of a search that has little hope: the salt is missing, or the format is one that Riffle does not read. */
const SHORT_SEARCH_MS = 2000
/** From these odds on, a cut follows marks in the record. Below them it is a guess at where a field ends. */
const ODDS_OF_A_VISIBLE_CUT = 0.03
/** A shorter field before the digest is likelier to be a label or a cost, such as `v1` or `1000`. */
const MIN_SALT_BYTES = 8
/** Hex of any other length is likelier to be a salt joined to a digest than a digest alone. */
const USUAL_KEY_BYTES = [16, 20, 28, 32, 50, 64, 128, 256, 512]
const NAME_OF_A_FUNCTION = /pbkdf2|scrypt|argon2|sha-?(1|256|512)|hmac/i

/** Every attempt for a record that no built-in scheme matches. */
export function planFor(subject: Subject, recognition: Recognition): Plan {
  if (recognition.lacksSalt) return { attempts: [], lacksSalt: true, showsLayout: true }
  const { standards, isCertain } = recognition
  const cuts = isCertain ? [] : cutsOf(subject.record, subject.salt)
  const attempts = [
    ...standards.flatMap((standard) => [...standardAttempts(standard, subject)]),
    ...attemptsOn(cuts, subject),
  ].sort((a, b) => b.odds / b.work - a.odds / a.work)

  const showsSalt = cuts.some(hasVisibleSalt)
  const mayBeJoined =
    cuts.some(isJoinedHex) &&
    cuts.some(({ salt, digest }) => !salt && !USUAL_KEY_BYTES.includes(digest.length))
  const lacksSalt = !subject.salt && standards.length === 0 && cuts.length > 0 && !showsSalt && !mayBeJoined
  const showsDigest = cuts.some(
    ({ digest, odds }) => odds >= ODDS_OF_A_VISIBLE_CUT && Object.values(HASH_BYTES).includes(digest.length),
  )
  const isShort = lacksSalt || (standards.length === 0 && unreadFormatName(subject.record.text) !== undefined)
  return {
    attempts: isShort ? within(SHORT_SEARCH_MS, attempts) : attempts,
    lacksSalt,
    showsLayout: showsSalt || (showsDigest && !mayBeJoined),
  }
}

/** Such a cut is only a guess, since nothing shows where the salt ends. */
function isJoinedHex({ options }: Cut): boolean {
  return options.saltLength !== undefined && options.hashEncoding === 'hex'
}

function hasVisibleSalt(cut: Cut): boolean {
  const { layout = '', saltEncoding } = cut.options
  const { salt, odds } = cut
  // Each salt in the record also has a cut that takes it as text.
  if (layout.includes('<salt>') && saltEncoding !== 'utf8') return false
  if (!salt?.length || isJoinedHex(cut) || odds < ODDS_OF_A_VISIBLE_CUT) return false
  if (NAME_OF_A_FUNCTION.test(Buffer.from(salt).toString())) return false
  return salt.length >= MIN_SALT_BYTES || !/<salt>.*<hash>/.test(layout)
}

function* attemptsOn(cuts: Cut[], { password, pepper }: Subject): Generator<Attempt> {
  const forms = formsOf(password, 'latin1')
  for (const cut of cuts) {
    for (const form of forms.filter(({ odds }) => cut.odds * odds >= MIN_ODDS)) {
      // The pepper may be a wrong guess, or may not have been in use yet.
      for (const secret of pepper ? [pepper, undefined] : [undefined]) {
        for (const attempt of [...digestAttempts(cut, form, secret), ...kdfAttempts(cut, form, secret)]) {
          if (attempt.odds / attempt.work >= MIN_ODDS_PER_MS) yield attempt
        }
      }
    }
  }
}

function within(workMs: number, attempts: Attempt[]): Attempt[] {
  let left = workMs
  return attempts.filter(({ work }) => {
    if (work > left) return false
    left -= work
    return true
  })
}
