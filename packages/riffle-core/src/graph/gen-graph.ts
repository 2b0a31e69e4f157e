import { moved, permutationOf } from './riffle-permutation.js'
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
  const riffles = traceTrajectories(sigma).map(permutationOf)
  // Every word is half ones, so the permutation of its complement is π XOR N/2.
  const lower = riffles.map((first) => ({ first, second: first.map((to) => to ^ (sigma.length / 2)) }))
  // The two halves mirror each other, so the upper half has the inverse permutations.
  const vertices = new Uint32Array(sigma.length).map((_, vertex) => vertex)
  const upper = lower.map(({ first, second }) => ({
    first: moved(vertices, first),
    second: moved(vertices, second),
  }))
  return [...upper, ...lower.toReversed()]
}
