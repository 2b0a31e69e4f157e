import { writeRifflePermutation } from './riffle-permutation.js'
import { traceTrajectories } from './trace-trajectories.js'

/** For each vertex of a row, its two parents in the row above. The third is the vertex before it. */
export interface Layer {
  first: Uint32Array
  second: Uint32Array
}

/**
 * GenGraph: the 2g layers of the stack for σ.
 *
 * @example genGraph([5, 4, 6, 3, 2, 7, 0, 1])[0] // first: 3 4 6 7 0 1 2 5, second: 0 1 2 5 3 4 6 7
 */
export function genGraph(sigma: ArrayLike<number>): Layer[] {
  return Array.from(eachLayer(sigma), ({ first, second }) => ({
    first: first.slice(),
    second: second.slice(),
  }))
}

/** Yields every layer in the same two arrays, so that a large graph is never held whole. */
function* eachLayer(sigma: ArrayLike<number>): Generator<Layer> {
  const words = traceTrajectories(sigma)
  const riffle = new Uint32Array(sigma.length)
  const layer = { first: new Uint32Array(sigma.length), second: new Uint32Array(sigma.length) }
  for (const word of words) yield upperLayer(writeRifflePermutation(word, riffle), layer)
  for (const word of words.toReversed()) yield mirroredLayer(writeRifflePermutation(word, riffle), layer)
}

// Every word is half ones, so the complement's permutation is π XOR N/2.
function upperLayer(riffle: Uint32Array, layer: Layer): Layer {
  const half = riffle.length >>> 1
  for (let parent = 0; parent < riffle.length; parent++) {
    const child = riffle[parent] as number
    layer.first[child] = parent
    layer.second[child ^ half] = parent
  }
  return layer
}

function mirroredLayer(riffle: Uint32Array, layer: Layer): Layer {
  const half = riffle.length >>> 1
  layer.first.set(riffle)
  for (let child = 0; child < riffle.length; child++) layer.second[child] = (riffle[child] as number) ^ half
  return layer
}
