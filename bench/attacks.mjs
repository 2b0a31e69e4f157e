// What a guess costs an attacker, by the parallel pebbling game. RIFFLE_BENCH_ATTACKS_CHART names a file for the chart.
import { writeFileSync } from 'node:fs'
import { blocksInSameTime, OWASP_BLOCKS, PASSES, QUOTED_SAVING, quotedCosts } from './attacks/argon2id.mjs'
import { costChart } from './attacks/chart.mjs'
import { argon2iGraph } from './attacks/graphs/argon2i.mjs'
import { balloonGraph } from './attacks/graphs/balloon.mjs'
import { catenaGraph } from './attacks/graphs/catena.mjs'
import { riffleGraph } from './attacks/graphs/riffle.mjs'
import { CORE_AREA, playAll } from './attacks/play.mjs'
import { kernels, printTable } from './measure.mjs'

// Fixed, so that every run replays the same moves.
const salt = Buffer.from('riffle benchmark')

const whole = (value) => value.toLocaleString('en-US')
const mebibytes = (cells) => `${Math.round(cells / 1024)} MiB`
/** From cells × compressions to MiB × millions of compressions. */
const inUnits = (cost) => (cost / 1024 / 1e6).toFixed(2)

/** Plays every strategy on the graph, prints the scores, and returns the lowest costs. */
function attack(label, graph) {
  const { size, rowLength } = graph
  const scores = playAll(graph)
  const shareOf = ({ cumulative }) => cumulative / (size * rowLength)
  printTable(
    `${label}: n = ${whole(size)}, N = ${whole(rowLength)}`,
    [
      'Strategy',
      'Peak cells',
      'Cumulative, of n·N',
      'Steps',
      'Calls of G',
      'Cost, free cores',
      'Cost, priced cores',
    ],
    scores.map((score) => [
      score.name,
      whole(score.peak),
      shareOf(score).toFixed(3),
      whole(score.steps),
      whole(score.calls),
      inUnits(score.free),
      inUnits(score.priced),
    ]),
  )
  const least = (measure) => Math.min(...scores.map(measure))
  return {
    label,
    cells: rowLength,
    calls: scores[0].calls,
    honest: scores[0].free,
    free: least(({ free }) => free),
    priced: least(({ priced }) => priced),
    share: least(shareOf),
  }
}

const riffle = (garlic, depth, note = '') =>
  attack(`Riffle, g=${garlic}, l=${depth}${note}`, riffleGraph({ garlic, depth, salt }))
const argon2i = (blocks, passes) => attack(`Argon2i, ${passes} passes`, argon2iGraph({ blocks, passes }))
const balloon = (blocks, rounds) =>
  attack(`Balloon, ${rounds} rounds`, balloonGraph({ blocks, rounds, salt }))
const argon2id = (note, blocks, passes) => ({
  label: `Argon2id, ${note}`,
  cells: blocks,
  ...quotedCosts(blocks, passes),
})

console.log(`
A cost is memory × time, in MiB × millions of compressions. A priced core takes the area of ${CORE_AREA} KiB.
Argon2id is not replayed: it has ${PASSES} passes, and RFC 9106's saving of ${QUOTED_SAVING} is quoted. Its memory for the
same time as a default hash is measured here.`)

// Timed first, while the process is small and has no garbage to collect.
const quoted = [argon2id(`OWASP's minimum`, OWASP_BLOCKS)]
for (const { name, kernel } of kernels().toReversed()) {
  quoted.push(argon2id(`same time as ${kernel === 'wasm' ? name : 'native'}`, await blocksInSameTime(kernel)))
}

const byDefault = riffle(13, 1, ' (default)')
const ours = [
  riffle(11, 1),
  riffle(12, 1),
  byDefault,
  riffle(14, 1),
  riffle(15, 1),
  riffle(13, 2),
  riffle(13, 4),
]
// About the default's 434,175 compressions each: first in its memory, then in three passes over more.
const others = [
  attack('Catena, 2 double butterflies', catenaGraph({ garlic: 13, depth: 2 })),
  balloon(8192, 13),
  argon2i(8192, 53),
  balloon(33_398, 3),
  argon2i(144_724, 3),
]

const row = (entry, mark = '') => [
  entry.label,
  mebibytes(entry.cells),
  whole(entry.calls),
  inUnits(entry.honest),
  inUnits(entry.free) + mark,
  inUnits(entry.priced) + mark,
  (entry.free / byDefault.free).toFixed(2),
]
printTable(
  'What a guess costs',
  [
    'Hash',
    'Memory',
    'Compressions',
    'Honest',
    'Attack, free cores',
    'Attack, priced cores',
    'Free cores, to our default',
  ],
  [
    ...ours.map((entry) => row(entry)),
    ...[...quoted, argon2id('64 MiB and 3 passes', 65_536, 3)].map((entry) => row(entry, ' (quoted)')),
    ...others.map((entry) => row(entry)),
  ],
)

if (process.env.RIFFLE_BENCH_ATTACKS_CHART) {
  const group = (heading, kind, entries) => ({
    heading,
    kind,
    bars: entries.map(({ label, cells, free, priced }) => ({
      label: `${label}, ${mebibytes(cells)}`,
      free: free / byDefault.free,
      priced: priced / byDefault.free,
    })),
  })
  const groups = [
    group('Riffle: attacks replayed', 'ours', ours),
    group(`Argon2id with ${PASSES} passes: attack quoted from RFC 9106`, 'quoted', quoted),
    group(`Others at the default's number of compressions: attacks replayed`, 'replayed', others),
  ]
  writeFileSync(process.env.RIFFLE_BENCH_ATTACKS_CHART, costChart(groups))
}

console.log(`\nbest attack at the default: ${byDefault.share.toFixed(2)} of n·N`)
