// Whether time follows the count of compressions as the cost grows.
import { createHasher, hash } from 'riffle-core'
import { workOf } from '../packages/riffle-core/build/cost.js'
import { atMost, inTurns, kernels, medianRatio, PASSWORD, printTable } from './measure.mjs'

const DEFAULT = { garlic: 13, depth: 1 }
const COSTS = [
  ...[10, 11, 12, 14, 15, 16, 17].map((garlic) => ({ garlic, depth: 1 })),
  ...[2, 4, 7, 10].map((depth) => ({ garlic: 13, depth })),
]

const defaultRecord = await hash(PASSWORD)

/** The time of one compression at a cost, as a ratio to that at the default cost. */
async function perCompression(kernel, cost) {
  // One thread does both, since two could sit on cores of unequal speed.
  const hasher = createHasher({ ...cost, kernel, threads: 1 })
  const tasks = [defaultRecord, await hasher.hash(PASSWORD)].map(
    (record) => () => hasher.verify(record, PASSWORD),
  )
  await inTurns(tasks, 1)
  // A cheap hash is noisier.
  const [base, times] = await inTurns(tasks, workOf(cost) < workOf(DEFAULT) ? 15 : 5)
  await hasher.close()
  return (medianRatio(times, base) * workOf(DEFAULT)) / workOf(cost)
}

const rows = []
for (const { name, kernel } of kernels()) {
  const results = []
  for (const cost of COSTS) results.push({ ...cost, ratio: await perCompression(kernel, cost) })
  results.sort((a, b) => a.ratio - b.ratio)
  const extremes = [results[0], results.at(-1)]
  const departure = Math.max(...extremes.map(({ ratio }) => Math.abs(ratio - 1)))
  const described = extremes.map(
    ({ garlic, depth, ratio }) => `${ratio.toFixed(2)} at g=${garlic}, l=${depth}`,
  )
  rows.push([name, ...described, `departs by ${atMost(departure, 0.25)}`])
}
printTable('Other costs', ['Kernel', 'Fastest compression, to the default', 'Slowest', 'Target'], rows)
