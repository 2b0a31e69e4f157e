import { invalidArgument } from 'riffle-shared'
import type { Layer } from './gen-graph.js'

/**
 * The paper's Algorithm 4 for any H: labels every vertex with H of its parents, and returns the last label.
 * H gets the previous vertex, then (below the initial row) the first and the second parent.
 * It is slow and wipes nothing, so it is for study and tests, not for passwords.
 *
 * @example evaluate('x', [genGraph(sigma)], (...parents) => sha256(parents.join()))
 */
export function evaluate<Label>(
  firstLabel: Label,
  stacks: readonly (readonly Layer[])[],
  H: (previous: Label, ...parents: Label[]) => Label,
): Label {
  const size = stacks[0]?.[0]?.first.length
  if (!size) throw invalidArgument('evaluate needs at least one stack from genGraph.')

  let row = [firstLabel]
  while (row.length < size) row.push(H(row.at(-1) as Label))
  let previous = row.at(-1) as Label
  for (const { first, second } of stacks.flat()) {
    row = row.map((_, vertex, above) => {
      previous = H(
        previous,
        above[first[vertex] as number] as Label,
        above[second[vertex] as number] as Label,
      )
      return previous
    })
  }
  return previous
}
