// PBKDF2 (RFC 8018, section 5.2) one iteration at a time. Its output after i iterations is the XOR of the
// first i HMACs, so one pass tests every count. Node's own function shows only the last.
import { hash } from 'node:crypto'
import { hashOf, hmacOf } from '../hashes.js'
import { type IsCancelled, ROUNDS_BETWEEN_CHECKS } from './chain.js'

export interface Pbkdf2Search {
  kind: 'pbkdf2'
  hash: string
  password: Uint8Array
  salt: Uint8Array
  rounds: number
}

const FIRST_BLOCK = Uint8Array.of(0, 0, 0, 1)

/** The count at which the output starts with the same 8 bytes as `target`. The caller confirms the rest. */
export function findIterations(
  { hash: name, password, salt, rounds }: Pbkdf2Search,
  target: Uint8Array,
  isCancelled: IsCancelled,
): number | undefined {
  let link = hmacOf(name, password, Buffer.concat([salt, FIRST_BLOCK])).toString('latin1')
  // HMAC's two messages (RFC 2104), each a padded key with room for a digest after it.
  const blockBytes = link.length > 32 ? 128 : 64
  const key = password.length > blockBytes ? hashOf(name, password) : password
  const [inner, outer] = [0x36, 0x5c].map((pad) =>
    Buffer.alloc(blockBytes + link.length).map((_, index) => (key[index] ?? 0) ^ pad),
  ) as [Buffer, Buffer]

  const wanted = Buffer.from(target).toString('latin1')
  let [low, high] = [wordAt(wanted, 0), wordAt(wanted, 4)]
  try {
    for (let round = 1; round <= rounds; round++) {
      low ^= wordAt(link, 0)
      high ^= wordAt(link, 4)
      if (low === 0 && high === 0) return round
      if (round % ROUNDS_BETWEEN_CHECKS === 0 && isCancelled()) break
      inner.write(link, blockBytes, 'latin1')
      outer.write(hash(name, inner, 'binary'), blockBytes, 'latin1')
      link = hash(name, outer, 'binary')
    }
    return undefined
  } finally {
    inner.fill(0)
    outer.fill(0)
  }
}

function wordAt(bytes: string, at: number): number {
  let word = 0
  for (let index = at; index < at + 4; index++) word = (word << 8) | bytes.charCodeAt(index)
  return word
}
