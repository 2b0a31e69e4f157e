// Imported, because Jest's jsdom environment takes the global away.
import { TextEncoder } from 'node:util'
import { isBytes } from './arguments.js'
import { invalidArgument } from './errors.js'
import { RiffleError } from './riffle-error.js'

export type Password = string | Uint8Array

export const MAX_PASSWORD_BYTES = 4096

const encoder = new TextEncoder()

export function checkPassword(password: unknown): Password {
  if (typeof password !== 'string' && !isBytes(password)) {
    throw invalidArgument('The password must be a string or a Uint8Array.')
  }
  if (password.length > MAX_PASSWORD_BYTES || Buffer.byteLength(password) > MAX_PASSWORD_BYTES) {
    throw new RiffleError('ERR_RIFFLE_PASSWORD_TOO_LONG', `The password is over ${MAX_PASSWORD_BYTES} bytes.`)
  }
  if (typeof password === 'string' && !password.isWellFormed()) {
    throw invalidArgument('The password holds a lone surrogate, which has no UTF-8 form.')
  }
  return password
}

/** A copy of the password as typed, which is what other schemes hash. */
export function typedBytes(password: Password): Uint8Array {
  return typeof password === 'string' ? encoder.encode(password) : new Uint8Array(password)
}

/** A copy of the password as RiffleScrambler takes it: text in NFC, bytes unchanged. */
export function normalizedBytes(password: unknown): Uint8Array {
  const checked = checkPassword(password)
  return typedBytes(typeof checked === 'string' ? checked.normalize('NFC') : checked)
}

/** A caller that wiped its bytes between the check and the rehash would have zeros stored, so a login copies them. */
export async function withOwnCopy<Result>(
  password: Password,
  use: (copy: Password) => Promise<Result>,
): Promise<Result> {
  return typeof password === 'string' ? use(password) : wipeAfter(typedBytes(password), use)
}

/** Overwrites the secret with zeros when `use` has ended, also if it fails. */
export async function wipeAfter<Result>(
  secret: Uint8Array,
  use: (secret: Uint8Array) => Result,
): Promise<Awaited<Result>> {
  try {
    return await use(secret)
  } finally {
    secret.fill(0)
  }
}
