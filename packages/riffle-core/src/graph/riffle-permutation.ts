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
  return writeRifflePermutation(Uint8Array.from(word), new Uint32Array(word.length))
}

export function writeRifflePermutation(word: Uint8Array, permutation: Uint32Array): Uint32Array {
  let nextZero = 0
  let nextOne = word.length
  for (let position = 0; position < word.length; position++) nextOne -= word[position] as number
  for (let position = 0; position < word.length; position++) {
    const bit = word[position] as number
    permutation[position] = nextZero + bit * (nextOne - nextZero)
    nextOne += bit
    nextZero += 1 - bit
  }
  return permutation
}
