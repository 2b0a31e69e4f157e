import { invalidArgument } from 'riffle-shared'
import { moved, permutationOf } from './riffle-permutation.js'

/**
 * TraceTrajectories: the g words that route σ. Word j holds bit g-1-j of each card, read where all earlier
 * riffles have left it.
 *
 * @example traceTrajectories([5, 4, 6, 3, 2, 7, 0, 1]) // 11100100, 11000011, 01101001
 */
export function traceTrajectories(sigma: ArrayLike<number>): Uint8Array[] {
  checkPermutation(sigma)
  let deck: Uint32Array = Uint32Array.from(sigma)
  const words: Uint8Array[] = []
  for (let bit = Math.log2(deck.length) - 1; bit >= 0; bit--) {
    const word = new Uint8Array(deck.map((card) => (card >>> bit) & 1))
    deck = moved(deck, permutationOf(word))
    words.push(word)
  }
  return words
}

function checkPermutation(sigma: ArrayLike<number>): void {
  const size = sigma?.length
  if (size >= 2 && Number.isInteger(Math.log2(size))) {
    const seen = new Uint8Array(size)
    for (let position = 0; position < size; position++) seen[sigma[position] as number] = 1
    if (!seen.includes(0)) return
  }
  throw invalidArgument('σ must be a permutation of 0 … N-1, where N is a power of two.')
}
