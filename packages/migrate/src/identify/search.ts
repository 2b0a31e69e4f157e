import { setImmediate as nextTurn } from 'node:timers/promises'
import { createRecords, type LegacyScheme, RiffleError } from 'riffle-core'
import { hasCode, onAbort, unreadFormatName, untilAborted } from 'riffle-shared'
import { builtInSchemes } from '../schemes.js'
import type { Attempt, Identification } from './candidate.js'
import { planFor, type Subject } from './plan.js'

export interface IdentifyProgress {
  /** Settings tried so far, and in the whole search. Time may run out before the last. */
  done: number
  total: number
  /** Such as `PBKDF2`. */
  trying: string
}

export interface SearchOptions {
  signal: AbortSignal | undefined
  onProgress: ((progress: IdentifyProgress) => void) | undefined
  timeLimitMs: number
}

/** After a match, other settings that fit as well are looked for among this much more work. */
const WORK_AFTER_MATCH_MS = 50
const MAX_BLOCKING_MS = 4

/** Rejects as soon as the signal aborts or the time is up, though a hash that has begun may run to its end. */
export async function search(subject: Subject, options: SearchOptions): Promise<Identification[]> {
  options.signal?.throwIfAborted()
  const stop = new AbortController()
  const tried = new Tried(subject)
  const timer = setTimeout(() => stop.abort(tried.failure(options.timeLimitMs)), options.timeLimitMs)
  const stopListening = onAbort(options.signal, () => stop.abort(options.signal?.reason))
  try {
    return await untilAborted(run(subject, tried, { ...options, signal: stop.signal }), stop.signal)
  } finally {
    clearTimeout(timer)
    stopListening()
  }
}

async function run(
  subject: Subject,
  tried: Tried,
  options: SearchOptions & { signal: AbortSignal },
): Promise<Identification[]> {
  const { signal, onProgress } = options
  const builtIn = await matchBuiltIn(subject, tried, signal)
  if (builtIn.length > 0) return builtIn

  const plan = planFor(subject)
  const found = new Map<string, Identification>()
  let workLeft = WORK_AFTER_MATCH_MS
  let yieldedAt = performance.now()
  for (const [done, attempt] of plan.entries()) {
    if (found.size > 0) workLeft -= attempt.work
    if (workLeft < 0) break
    // The quick attempts run on this thread.
    if (performance.now() - yieldedAt > MAX_BLOCKING_MS)
      yieldedAt = await nextTurn().then(() => performance.now())
    signal.throwIfAborted()
    onProgress?.({ done, total: plan.length, trying: attempt.kind })
    const guess = await attempt.run(signal)
    if (guess && (await check(guess.scheme, subject, signal)) === true) found.set(guess.code, guess)
    tried.add(attempt)
  }
  if (found.size === 0) throw tried.failure()
  return [...found.values()]
}

async function matchBuiltIn(subject: Subject, tried: Tried, signal: AbortSignal): Promise<Identification[]> {
  const matches: Identification[] = []
  for (const scheme of builtInSchemes()) {
    const outcome = await check(scheme, subject, signal)
    if (outcome === true) matches.push({ scheme, code: `builtInScheme('${scheme.id}')` })
    else if (outcome === false)
      tried.notes.push(`The record has the shape of ${scheme.id}, under which the password is wrong.`)
    // The record names its function, and checking it would break a ceiling.
    else if (hasCode(outcome, 'ERR_RIFFLE_COST_LIMIT')) throw outcome
    else if (outcome) tried.notes.push(`As ${scheme.id}: ${(outcome as RiffleError).message}`)
  }
  return matches
}

/** Whether a login would match; the error if the scheme refuses the record; undefined if it is not the scheme's. */
async function check(
  scheme: LegacyScheme,
  { record, salt, password }: Subject,
  signal: AbortSignal,
): Promise<boolean | RiffleError | undefined> {
  const records = createRecords({ legacy: [scheme] })
  const [raw, rawSalt] = [record, salt].map((value) =>
    value?.isBinary ? value.bytes : value && Buffer.from(value.bytes).toString(),
  )
  const reading = records.read(raw, rawSalt)
  if (reading.kind === 'legacy') return (await records.check(raw, password, { salt: rawSalt, signal })).ok
  return reading.kind === 'unreadable' && reading.scheme ? reading.error : undefined
}

/** What the search has covered, for the error if it finds nothing. */
class Tried {
  readonly notes: string[] = []
  readonly #kinds = new Map<string, { count: number; rounds: number }>()

  constructor(private readonly subject: Subject) {}

  add({ kind, rounds = 0 }: Attempt): void {
    const before = this.#kinds.get(kind) ?? { count: 0, rounds: 0 }
    this.#kinds.set(kind, { count: before.count + 1, rounds: Math.max(before.rounds, rounds) })
  }

  failure(afterMs?: number): RiffleError {
    const { record, salt, password, pepper } = this.subject
    const typed = Buffer.from(password).toString()
    const number = (value: number): string => value.toLocaleString('en-US')
    const kinds = Array.from(
      this.#kinds,
      ([kind, { count, rounds }]) =>
        `${kind} in ${number(count)} ways${rounds > 1 ? `, the likeliest to ${number(rounds)} rounds` : ''}`,
    )
    const name = unreadFormatName(record.text)
    const sentences = [
      afterMs === undefined
        ? 'No scheme matches this record and password.'
        : `No scheme was found in ${afterMs / 1000} s.`,
      ...(name ? [`The record has the shape of ${name}, which Riffle does not read.`] : this.notes),
      `Tried: ${['the default schemes', ...kinds].join('; ')}.`,
      'Check the password.',
      ...(typed === typed.trim() ? [] : ['Try it without the white space at its ends, too.']),
      ...(salt ? [] : ['If the salt has a column of its own, give that too.']),
      pepper
        ? 'The pepper may be wrong, or used in another way.'
        : `A pepper may be missing: a secret of the old system, such as Devise's pepper or Firebase's signer key.`,
    ]
    return new RiffleError('ERR_RIFFLE_NOT_IDENTIFIED', sentences.join(' '))
  }
}
