// Whole hash() calls as a server meets them: warm, and after a quiet spell. start.mjs times a new process.
import { setTimeout as sleep } from 'node:timers/promises'
import { createHasher } from 'riffle-core'
import {
  atMost,
  inTurns,
  kernels,
  median,
  medianRatio,
  PASSWORD,
  printTable,
  timed,
  yardstick,
} from './measure.mjs'

const WARM_ROUNDS = 31
const QUIET_ROUNDS = 7
const QUIET_MS = 12_000

const entries = kernels({ withAvx2: true }).map((entry) => {
  const hasher = createHasher({ threads: 1, kernel: entry.kernel })
  return { ...entry, run: () => hasher.hash(PASSWORD) }
})
const [wasm, native, avx2] = entries
const hasAvx512 = Boolean(avx2)

async function warm() {
  const tasks = [yardstick, ...entries.map(({ run }) => run)]
  await inTurns(tasks, 2)
  const [base, ...times] = await inTurns(tasks, WARM_ROUNDS)
  return { yardstickMs: median(base), of: (entry) => summary(times[entries.indexOf(entry)], base) }
}

/** Each kernel has quiet spells of its own, so that nothing else has woken the processor for it. */
async function afterQuiet({ run }, baseTask) {
  const [times, base] = [[], []]
  for (let round = 0; round < QUIET_ROUNDS; round++) {
    await sleep(QUIET_MS)
    times.push(await timed(run))
    base.push(median((await inTurns([baseTask], 3))[0]))
  }
  return summary(times, base)
}

const summary = (times, base) => ({ ms: median(times), ratio: medianRatio(times, base) })
const rows = []
function addRow(kernel, when, { ms, ratio }, base, target) {
  rows.push([kernel.name, when, ms.toFixed(0), ratio.toFixed(2), base, target ? atMost(ratio, target) : ''])
}

const { yardstickMs, of } = await warm()
const [YARDSTICK, WARM, QUIET] = ['the yardstick', 'its warm call', `After ${QUIET_MS / 1000} s of quiet`]
if (native) {
  const warmTarget = hasAvx512 ? 0.55 : native.name.includes('avx2') && 0.8
  addRow(native, 'Warm', of(native), YARDSTICK, warmTarget)
  addRow(native, QUIET, await afterQuiet(native, yardstick), YARDSTICK, hasAvx512 && 0.7)
}
if (avx2) addRow(avx2, 'Warm', of(avx2), YARDSTICK, 0.78)
addRow(wasm, 'Warm', of(wasm), YARDSTICK, 1.6)
addRow(wasm, QUIET, await afterQuiet(wasm, wasm.run), WARM, 1.15)
rows.push(['The yardstick', 'Warm', yardstickMs.toFixed(0), '', '', ''])
printTable('One hash', ['Kernel', 'Call', 'Median ms', 'Ratio', 'To', 'Target'], rows)
