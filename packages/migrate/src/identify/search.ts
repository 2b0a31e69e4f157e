import { setImmediate as nextTurn } from 'node:timers/promises'
import { createRecords, type LegacyScheme } from 'riffle-core'
import { onAbort, untilAborted } from 'riffle-shared'
import { builtInCandidate, type Identification } from './candidate.js'
import { Tried } from './failure.js'
import { planFor } from './plan.js'
import { recognise, type Standard } from './standards.js'
import { rawOf, type Subject } from './subject.js'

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
  const recognition = recognise(subject)
  tried.refusals.push(...recognition.refusals)
  const builtIn = await matchStandards(recognition.standards, subject, tried, signal)
  if (builtIn.length > 0) return builtIn

  const { attempts: plan, lacksSalt, showsLayout } = planFor(subject, recognition)
  tried.lacksSalt = lacksSalt
  tried.showsLayout = showsLayout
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
    if (guess && (await isMatch(guess.scheme, subject, signal))) found.set(guess.code, guess)
    tried.add(attempt)
  }
  if (found.size === 0) throw tried.failure()
  return [...found.values()]
}

/** The matches among the built-in schemes that read the record. */
async function matchStandards(
  standards: Standard[],
  subject: Subject,
  tried: Tried,
  signal: AbortSignal,
): Promise<Identification[]> {
  const matches: Identification[] = []
  for (const { id, label } of standards) {
    const guess = builtInCandidate(id, { label })
    if (await isMatch(guess.scheme, subject, signal)) matches.push(guess)
    else tried.shapes.push(id)
  }
  return matches
}

/** Whether a login would match. */
async function isMatch(
  scheme: LegacyScheme,
  { record, salt, password }: Subject,
  signal: AbortSignal,
): Promise<boolean> {
  const records = createRecords({ legacy: [scheme] })
  const [raw, rawSalt] = [record, salt].map(rawOf)
  if (records.read(raw, rawSalt).kind !== 'legacy') return false
  return (await records.check(raw, password, { salt: rawSalt, signal })).ok
}
