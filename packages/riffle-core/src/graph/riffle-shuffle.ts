import { blake2b } from '@noble/hashes/blake2.js'
import { checkBytes, checkInteger } from 'riffle-shared'
import { labelled } from '../bytes.js'
import { MAX_DEPTH, MAX_GARLIC } from '../cost.js'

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
  const bits = new Uint8Array(Math.ceil(size / 512) * 64)
  const deck = new Uint32Array(size)
  // Cards with equal histories are neighbours, so a group number does the work of the paper's N×N matrix.
  const groups = new Uint32Array(size)
  const dealt = new Uint32Array(size)
  const histories = new Uint32Array(size)
  for (let card = 0; card < size; card++) deck[card] = card

  for (let round = 0; ; round++) {
    for (let block = 0; block * 64 < bits.length; block++) {
      bits.set(blake2b(labelled('riffle/1/shuffle', garlic, stack, round, block, salt)), block * 64)
    }
    deal(bits, deck, groups, dealt, histories)
    deck.set(dealt)
    if (renumber(histories, groups) === size) return { permutation: deck, rounds: round + 1 }
  }
}

/** The cards that drew 0 go first, then those that drew 1. */
function deal(
  bits: Uint8Array,
  deck: Uint32Array,
  groups: Uint32Array,
  dealt: Uint32Array,
  histories: Uint32Array,
): void {
  let nextZero = 0
  let nextOne = deck.length
  for (let position = 0; position < deck.length; position++) nextOne -= bitAt(bits, position)
  for (let position = 0; position < deck.length; position++) {
    const bit = bitAt(bits, position)
    // Arithmetic, since a branch on random bits is mispredicted half the time.
    const target = nextZero + bit * (nextOne - nextZero)
    nextOne += bit
    nextZero += 1 - bit
    dealt[target] = deck[position] as number
    histories[target] = 2 * (groups[position] as number) + bit
  }
}

function bitAt(bits: Uint8Array, position: number): number {
  return ((bits[position >>> 3] as number) >>> (position & 7)) & 1
}

/** Numbers the runs of equal histories from 0, and returns how many there are. */
function renumber(histories: Uint32Array, groups: Uint32Array): number {
  let group = 0
  groups[0] = 0
  for (let position = 1; position < histories.length; position++) {
    group += Number(histories[position] !== histories[position - 1])
    groups[position] = group
  }
  return group + 1
}
