import type { CallOptions, Password } from 'riffle-core'
import {
  checkOptions,
  checkPassword,
  checkSignal,
  checkTypes,
  claimsToBeRiffle,
  invalidArgument,
  MAX_RECORD_LENGTH,
  storedValueOf,
  typedBytes,
  wipeAfter,
} from 'riffle-shared'
import { pepperOf } from '../custom/secrets.js'
import type { Identification } from './candidate.js'
import { type IdentifyProgress, search } from './search.js'

export interface IdentifyOptions extends CallOptions {
  /** The account's value in the salt column, if there is one. */
  salt?: string | Uint8Array | null | undefined
  /** A secret of the old system that may have gone into the hash. `code` reads it from LEGACY_PEPPER. */
  pepper?: string | Uint8Array | undefined
  onProgress?: ((progress: IdentifyProgress) => void) | undefined
}

export const TIME_LIMIT_MS = 110_000

/**
 * Works out how an old record was made, from its password. Resolves to each match, the likeliest first, or rejects
 * with ERR_RIFFLE_NOT_IDENTIFIED within two minutes. It is a tool for the operator: never call it from a login.
 *
 * @example
 * const [match] = await identify(row.password_hash, 'the known password', { salt: row.salt })
 * console.log(match?.code)
 */
export async function identify(
  record: string | Uint8Array | object,
  password: Password,
  options: IdentifyOptions = {},
): Promise<Identification[]> {
  checkOptions(options, ['salt', 'pepper', 'signal', 'onProgress'], 'identify')
  checkTypes(options, { onProgress: 'function' })
  const signal = checkSignal(options.signal)
  const stored = typeof record === 'string' || typeof record === 'object' ? storedValueOf(record) : undefined
  if (!stored?.text || stored.text.length > MAX_RECORD_LENGTH) {
    throw invalidArgument(
      `identify needs an old record, as text or bytes, of 1 to ${MAX_RECORD_LENGTH} characters.`,
    )
  }
  if (claimsToBeRiffle(stored.text)) {
    throw invalidArgument(
      'This is a Riffle record already. identify needs an old one, from another account or a backup.',
    )
  }
  const subject = {
    record: stored,
    salt: storedValueOf(options.salt),
    password: typedBytes(checkPassword(password)),
    pepper: options.pepper === undefined ? undefined : pepperOf(options, 'identify'),
  }
  const searchOptions = { signal, onProgress: options.onProgress, timeLimitMs: TIME_LIMIT_MS }
  return wipeAfter(subject.password, () => search(subject, searchOptions))
}
