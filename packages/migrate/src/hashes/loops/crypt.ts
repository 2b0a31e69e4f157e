// md5-crypt and SHA-crypt, the password functions of Unix. docs/stored-formats.md gives the steps.
import { createHash, hash } from 'node:crypto'
import { hashOf } from '../hashes.js'
import { type IsCancelled, ROUNDS_BETWEEN_CHECKS } from './chain.js'

export interface Crypt {
  kind: 'crypt'
  hash: 'md5' | 'sha256' | 'sha512'
  /** md5-crypt hashes its own label, `$1$` or `$apr1$`. */
  label: string
  password: Uint8Array
  salt: Uint8Array
  rounds: number
}

/** What a round hashes depends on its number modulo 2, 3 and 7. */
const PERIOD = 42
const NOTHING = new Uint8Array()

export function runCrypt(crypt: Crypt, isCancelled: IsCancelled): Uint8Array | undefined {
  const start = firstDigest(crypt)
  const { password, salt } = crypt.hash === 'md5' ? crypt : substitutes(crypt, start)
  const gap = Buffer.alloc(start.length)
  const messages = Array.from({ length: PERIOD }, (_, round) => {
    const middle = [round % 3 ? salt : NOTHING, round % 7 ? password : NOTHING]
    return Buffer.concat(round % 2 ? [password, ...middle, gap] : [gap, ...middle, password])
  })

  try {
    let digest = start.toString('latin1')
    for (let round = 0; round < crypt.rounds; round++) {
      if (round % ROUNDS_BETWEEN_CHECKS === 0 && isCancelled()) return undefined
      const message = messages[round % PERIOD] as Buffer
      message.write(digest, round % 2 ? message.length - gap.length : 0, 'latin1')
      digest = hash(crypt.hash, message, 'binary')
    }
    return Buffer.from(digest, 'latin1')
  } finally {
    for (const bytes of [start, password, ...messages]) bytes.fill(0)
  }
}

function firstDigest({ hash: name, label, password, salt }: Crypt): Buffer {
  const alternate = hashOf(name, password, salt, password)
  const [forOne, forZero] =
    name === 'md5' ? [new Uint8Array(1), password.subarray(0, 1)] : [alternate, password]
  const bits: Uint8Array[] = []
  for (let rest = password.length; rest > 0; rest >>= 1) bits.push(rest & 1 ? forOne : forZero)
  return hashOf(name, password, label, salt, Buffer.alloc(password.length, alternate), ...bits)
}

/** SHA-crypt's rounds take digests of the password and the salt, of the same lengths, in their place. */
function substitutes({ hash: name, password, salt }: Crypt, start: Buffer): Pick<Crypt, 'password' | 'salt'> {
  const ofCopies = (bytes: Uint8Array, copies: number): Buffer => {
    const state = createHash(name)
    for (let copy = 0; copy < copies; copy++) state.update(bytes)
    return Buffer.alloc(bytes.length, state.digest())
  }
  return { password: ofCopies(password, password.length), salt: ofCopies(salt, 16 + start.readUInt8(0)) }
}
