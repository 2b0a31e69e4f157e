import { timingSafeEqual } from 'node:crypto'
import {
  isBytes,
  type LegacyScheme,
  type LegacySetting,
  type Password,
  RiffleError,
  typedBytes,
  withoutSecrets,
} from 'riffle-shared'
import type { Inner } from '../record/record.js'
import type { Readable } from './reading.js'

export interface Match {
  /** The old scheme ignored or altered part of what was typed, so the typed text may not be the real password. */
  isLossy: boolean
  /** Set for a legacy or wrapped record. */
  wrappable?: Wrappable
}

/** What a wrapped record is made from. */
export type Wrappable = { inner: Inner; digest: Uint8Array }

interface CheckResult {
  /** Undefined for a wrong password. */
  match: Match | undefined
  /** How many spellings of the password were hashed. */
  tries: number
}

export async function checkReading(
  reading: Readable,
  password: Password,
  signal: AbortSignal | undefined,
): Promise<CheckResult> {
  if (reading.kind === 'riffle' || reading.kind === 'custom') {
    const isMatch = (await reading.hasher.verify(reading.text, password, { signal })) === true
    const wasNormalized = typeof password === 'string' && password !== password.normalize('NFC')
    return { match: isMatch ? { isLossy: reading.kind === 'riffle' && wasNormalized } : undefined, tries: 1 }
  }

  const typed = typedBytes(password)
  let spellings = [typed]
  try {
    const { params, salt } = reading.kind === 'legacy' ? reading.parsed : reading.inner
    spellings = reading.legacy.spellings?.(typed, { params, salt }) ?? spellings
    for (const [index, spelling] of spellings.entries()) {
      // This is asked first, because a scheme's digest may wipe the password that it is given.
      const isLossy = reading.legacy.isLossy?.(typed, { params, salt }, spelling) ?? false
      const digest = await matchingDigest(reading, spelling, { params, salt }, signal)
      if (!digest) continue
      const inner = { scheme: reading.legacy.id, params, salt }
      return { match: { isLossy, wrappable: { inner, digest } }, tries: index + 1 }
    }
    return { match: undefined, tries: spellings.length }
  } catch (error) {
    signal?.throwIfAborted()
    throw withoutSecrets(error, 'ERR_RIFFLE_SCHEME_FAILED', `The scheme ${reading.legacy.id} failed`)
  } finally {
    for (const bytes of [typed, ...spellings]) bytes.fill(0)
  }
}

async function matchingDigest(
  reading: Extract<Readable, { legacy: LegacyScheme }>,
  password: Uint8Array,
  setting: LegacySetting,
  signal: AbortSignal | undefined,
): Promise<Uint8Array | undefined> {
  const digest = await reading.legacy.digest(password, setting, { signal })
  if (!isBytes(digest)) {
    throw new RiffleError('ERR_RIFFLE_SCHEME_FAILED', `${reading.legacy.id} did not return bytes.`)
  }
  const isMatch =
    reading.kind === 'legacy'
      ? digest.length === reading.parsed.digest.length && timingSafeEqual(digest, reading.parsed.digest)
      : await reading.scrambler.matches(reading.record, new Uint8Array(digest), signal)
  return isMatch ? new Uint8Array(digest) : undefined
}
