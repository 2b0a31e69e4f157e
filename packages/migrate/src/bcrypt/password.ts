// bcrypt takes any text, so this module must too: a rejection that bcrypt never gave could end an app's process.
import { invalidArgument, MAX_PASSWORD_BYTES, type Password, typedBytes } from 'riffle-shared'

export const BCRYPT_KEY_BYTES = 72

/** A copy of bytes, because the caller may reuse its Buffer while the call waits. Give the result to `wipe`. */
export function takePassword(value: unknown): Password {
  if (typeof value === 'string') return value
  if (Buffer.isBuffer(value)) return typedBytes(value)
  throw invalidArgument('The password must be a string or a Buffer.')
}

export function wipe(...passwords: Password[]): void {
  for (const password of passwords) if (typeof password !== 'string') password.fill(0)
}

/**
 * The password in a form that Riffle accepts. As in bcrypt, a lone surrogate becomes U+FFFD. Where bcrypt ignores
 * all after 72 bytes, this ignores all after 4,096. Bytes are a new copy.
 */
export function acceptable(password: Password): Password {
  if (typeof password === 'string' && Buffer.byteLength(password) <= MAX_PASSWORD_BYTES) {
    return password.toWellFormed()
  }
  const bytes = typedBytes(password)
  const start = bytes.slice(0, MAX_PASSWORD_BYTES)
  bytes.fill(0)
  return start
}

/**
 * bcrypt repeats its key to fill 72 bytes. Under the labels `$2$` and `$2a$`, npm's bcrypt keeps the key's length in
 * one byte, and under `$2$` the key has no NUL at its end. If that changes the 72 bytes, this returns them. As a
 * password under `$2b$`, they give the same digest.
 */
export function keyUnderOldLabel(password: Password, label: string): Uint8Array | undefined {
  if (label !== '2' && label !== '2a') return undefined
  const fullLength = Buffer.byteLength(password) + (label === '2a' ? 1 : 0)
  const length = fullLength % 256
  if (label === '2a' && (fullLength < 256 || length >= BCRYPT_KEY_BYTES)) return undefined
  const bytes = typedBytes(password)
  const key = Uint8Array.from({ length: BCRYPT_KEY_BYTES }, (_, index) => bytes[index % (length || 1)] ?? 0)
  bytes.fill(0)
  return key
}

/** bcryptjs writes a lone surrogate as the three bytes of its own number. Undefined if the password has none. */
export function bytesInBcryptjs(password: Password): Uint8Array | undefined {
  if (typeof password !== 'string' || password.isWellFormed()) return undefined
  const bytes = Array.from(password.slice(0, MAX_PASSWORD_BYTES)).flatMap((character) => {
    if (character.isWellFormed()) return Array.from(typedBytes(character))
    const code = character.charCodeAt(0)
    return [0xe0 | (code >> 12), 0x80 | ((code >> 6) & 63), 0x80 | (code & 63)]
  })
  return Uint8Array.from(bytes.slice(0, MAX_PASSWORD_BYTES))
}
