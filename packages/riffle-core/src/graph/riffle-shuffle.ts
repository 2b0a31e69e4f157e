import { blake2b } from '@noble/hashes/blake2.js'
import { checkBytes, checkInteger } from 'riffle-shared'
import { labelled } from '../bytes.js'
import { MAX_DEPTH, MAX_GARLIC } from '../cost.js'
import { moved, permutationOf } from './riffle-permutation.js'

export interface Shuffle {
  /** σ: the card at each position. */
  permutation: Uint32Array
  rounds: number
}

/**
 * RiffleShuffle: inverse riffle shuffles, driven by the salt, until no two cards have drawn the same bits.
 *
 * @example riffleShuffle(salt, 4).permutation // the numbers 0 to 15 in the salt's order
 */
export function riffleShuffle(salt: Uint8Array, garlic: number, stack: number = 0): Shuffle {
  checkBytes(salt, 'The salt', 8, 48)
  checkInteger(stack, 'stack', 0, MAX_DEPTH - 1)
  const size = 2 ** checkInteger(garlic, 'garlic', 1, MAX_GARLIC)
  const drawn = new Uint8Array(Math.ceil(size / 512) * 64)
  let deck: Uint32Array = new Uint32Array(size).map((_, card) => card)
  // Cards with equal histories are neighbours, so a group number does the work of the paper's N×N matrix.
  let groups: Uint32Array = new Uint32Array(size)

  for (let round = 0; ; round++) {
    for (let block = 0; block * 64 < drawn.length; block++) {
      drawn.set(blake2b(labelled('riffle/1/shuffle', garlic, stack, round, block, salt)), block * 64)
    }
    const word = new Uint8Array(size).map((_, at) => ((drawn[at >>> 3] as number) >>> (at & 7)) & 1)
    const histories = groups.map((group, at) => 2 * group + (word[at] as number))
    const riffle = permutationOf(word)
    deck = moved(deck, riffle)
    groups = numberedRuns(moved(histories, riffle))
    if (groups.at(-1) === size - 1) return { permutation: deck, rounds: round + 1 }
  }
}

/** Gives each run of equal values its number, from 0. */
function numberedRuns(values: Uint32Array): Uint32Array {
  let run = -1
  return values.map((value, at) => (value === values[at - 1] ? run : ++run))
}
