import { blake2b } from '@noble/hashes/blake2.js'
import { checkBytes, invalidArgument, RiffleError, toBase64 } from 'riffle-shared'
import { labelled } from '../bytes.js'
import type { RiffleRecord } from './record.js'

/** One Feistel round: XORs one half with a keyed hash of the other half. */
type Mask = (half: Uint8Array, round: number, otherHalf: Uint8Array) => Uint8Array

const ROUNDS = [0, 1, 2, 3]

/** The peppers of a hasher. A pepper encrypts the tag with a four-round Feistel permutation. */
export class Keyring {
  readonly currentId: string | undefined
  readonly #keys = new Map<string, Uint8Array>()

  constructor(peppers: readonly (Uint8Array | null)[]) {
    if (!Array.isArray(peppers))
      throw invalidArgument('peppers must be an array, with the current key first.')
    const ids = Array.from(peppers, (pepper, index) => {
      if (pepper === null && index === 0) return undefined
      const key = new Uint8Array(checkBytes(pepper, 'Each pepper', 32, 64))
      const id = toBase64(blake2b(labelled('riffle/1/pepper-id'), { key, dkLen: 32 }).subarray(0, 6))
      this.#keys.set(id, key)
      return id
    })
    this.currentId = ids[0]
  }

  get isEmpty(): boolean {
    return this.#keys.size === 0
  }

  has(pepperId: string | undefined): boolean {
    return pepperId === undefined || this.#keys.has(pepperId)
  }

  /** Puts a record without a pepper under the current one. */
  seal(bare: RiffleRecord): RiffleRecord {
    return this.sealWith(this.currentId, bare)
  }

  sealWith(pepperId: string | undefined, bare: RiffleRecord): RiffleRecord {
    if (pepperId === undefined) return bare
    const mask = this.#maskFor(pepperId, bare)
    let [left, right] = halves(bare.hash)
    for (const round of ROUNDS) [left, right] = [right, mask(left, round, right)]
    return { ...bare, pepperId, hash: Buffer.concat([left, right]) }
  }

  /** The same record without its pepper. */
  unseal(record: RiffleRecord): RiffleRecord {
    if (record.pepperId === undefined) return record
    const mask = this.#maskFor(record.pepperId, record)
    let [left, right] = halves(record.hash)
    for (const round of ROUNDS.toReversed()) [left, right] = [mask(right, round, left), left]
    return { ...record, pepperId: undefined, hash: Buffer.concat([left, right]) }
  }

  #maskFor(pepperId: string, { garlic, depth, salt }: RiffleRecord): Mask {
    const key = this.#keys.get(pepperId)
    if (!key) throw unknownPepper(pepperId)
    return (half, round, otherHalf) => {
      const message = labelled('riffle/1/pepper', round, garlic, depth, otherHalf, salt)
      return blake2b(message, { key, dkLen: 16 }).map((byte, index) => byte ^ (half[index] as number))
    }
  }
}

export function unknownPepper(pepperId: string | undefined): RiffleError {
  return new RiffleError(
    'ERR_RIFFLE_UNKNOWN_PEPPER',
    `The record needs the pepper with id ${pepperId}, which is not among this hasher's peppers.`,
  )
}

function halves(hash: Uint8Array): [Uint8Array, Uint8Array] {
  return [hash.subarray(0, 16), hash.subarray(16)]
}
