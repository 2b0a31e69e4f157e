import { invalidArgument } from 'riffle-shared'

/**
 * π_W: the zeros of a word keep their order and come first, the ones keep theirs and follow.
 *
 * @example rifflePermutation([1, 1, 1, 0, 0, 1, 0, 0]) // 4 5 6 0 1 7 2 3
 */
export function rifflePermutation(word: ArrayLike<number>): Uint32Array {
  if (typeof word?.length !== 'number' || Array.from(word).some((bit) => bit !== 0 && bit !== 1)) {
    throw invalidArgument('A word must be an array of zeros and ones.')
  }
  return permutationOf(Uint8Array.from(word))
}

/** The same as rifflePermutation, for a word that needs no check. */
export function permutationOf(word: Uint8Array): Uint32Array {
  let nextZero = 0
  let nextOne = word.length - word.reduce((ones, bit) => ones + bit, 0)
  return new Uint32Array(word).map((bit) => (bit ? nextOne++ : nextZero++))
}

/** Moves the item at each position to the position that the permutation gives for it. */
export function moved(items: Uint32Array, permutation: Uint32Array): Uint32Array {
  const result = new Uint32Array(items.length)
  for (let from = 0; from < items.length; from++) result[permutation[from] as number] = items[from] as number
  return result
}
