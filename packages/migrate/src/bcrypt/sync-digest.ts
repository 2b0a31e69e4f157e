import { type LegacyScheme, type LegacySetting, RiffleError } from 'riffle-core'
import { type Password, traitsOf, typedBytes } from 'riffle-shared'
import { type BcryptParams, bcryptDigestSync } from '../hashes/bcrypt.js'

/** What `scheme.digest` would give, on the calling thread. Only Riffle's own bcrypt schemes can do that. */
export function digestSync(scheme: LegacyScheme, password: Password, setting: LegacySetting): Uint8Array {
  const addPepper = traitsOf(scheme)?.bcryptKey
  if (!addPepper && !isPlainBcrypt(scheme)) throw notSynchronous(scheme.id)
  const typed = typedBytes(password)
  const key = addPepper?.(typed) ?? typed
  try {
    return bcryptDigestSync(key, setting as LegacySetting<BcryptParams>)
  } finally {
    typed.fill(0)
    key.fill(0)
  }
}

/** A scheme that the user wrote has no traits, and may compute anything under the id `bcrypt`. */
function isPlainBcrypt(scheme: LegacyScheme): boolean {
  return scheme.id === 'bcrypt' && traitsOf(scheme) !== undefined
}

export function notSynchronous(schemeId: string): RiffleError {
  return new RiffleError(
    'ERR_RIFFLE_NOT_SYNCHRONOUS',
    `A ${schemeId} record cannot be checked synchronously. Use "await bcrypt.compare(password, record)".`,
  )
}
