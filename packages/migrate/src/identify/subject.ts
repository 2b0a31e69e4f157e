import type { StoredValue } from 'riffle-core'

/** The account whose scheme is searched for. */
export interface Subject {
  record: StoredValue
  salt: StoredValue | undefined
  password: Uint8Array
  pepper: Uint8Array | undefined
}

/** The value as the database gave it. */
export function rawOf(value: StoredValue | undefined): string | Uint8Array | undefined {
  return value?.isBinary ? value.bytes : value && Buffer.from(value.bytes).toString()
}
