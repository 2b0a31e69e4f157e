import { crypt } from './bcryptjs.js'

export interface BcryptJob {
  kind: 'bcrypt'
  /** At most 72 bytes. */
  password: Uint8Array
  salt: Uint8Array
  cost: number
}

/** bcrypt computes 24 bytes, and its records leave out the last. */
const DIGEST_BYTES = 23

export function bcryptInJavaScript({ password, salt, cost }: BcryptJob): Uint8Array {
  // The key ends with a NUL, as a string does in C.
  const key = new Uint8Array(password.length + 1)
  key.set(password)
  try {
    return Uint8Array.from(crypt(key, salt, cost).slice(0, DIGEST_BYTES))
  } finally {
    key.fill(0)
  }
}
