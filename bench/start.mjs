// What a new process pays, as a serverless function and every test file do. Node's own start is not counted.
// RIFFLE_BENCH_BASELINE names a built clone of version 0.1.0, to compare the time of loading with.
import { execFileSync } from 'node:child_process'
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { atMost, median, medianRatio, PASSWORD, printTable } from './measure.mjs'

const ROUNDS = 21
const ROOT = join(import.meta.dirname, '..')
const BASELINE = process.env.RIFFLE_BENCH_BASELINE

const create = { name: 'riffle-migrate', call: 'createPasswords()' }
const ROWS = [
  {
    title: 'Load, createPasswords() and one hash',
    ours: { ...create, call: `createPasswords().hash('${PASSWORD}')` },
    peer: { name: 'bcrypt', call: `hash('${PASSWORD}', 10)` },
    peerTitle: 'bcrypt 10',
    target: 1.8,
  },
  {
    title: 'Load and createPasswords()',
    ours: create,
    peer: BASELINE && { ...create, root: resolve(BASELINE) },
    peerTitle: 'version 0.1.0',
    target: 0.33,
  },
  {
    title: 'Load and one hashSync',
    ours: { name: 'riffle-migrate/bcrypt', call: `hashSync('${PASSWORD}', 10)` },
    peer: { name: 'bcrypt', call: `hashSync('${PASSWORD}', 10)` },
    peerTitle: 'bcrypt 10',
    target: 1.2,
  },
]

const LOADERS = {
  require: { file: 'main.cjs', load: (name) => `require('${name}')` },
  import: { file: 'main.mjs', load: (name) => `(await import('${name}'))` },
}

const scratch = mkdtempSync(join(tmpdir(), 'riffle-bench-'))
process.on('exit', () => rmSync(scratch, { recursive: true }))

/** Writes a program, and returns a function that runs it. It is a file because --eval loads modules of its own. */
function program({ name, call, root = ROOT }, { file, load }) {
  const folder = mkdtempSync(join(scratch, 'app-'))
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction')
  const source = `
    async function main() {
      const [startedAt, cpu] = [process.hrtime.bigint(), process.cpuUsage()]
      await ${load(name)}.${call}
      const [ms, { user, system }] = [Number(process.hrtime.bigint() - startedAt) / 1e6, process.cpuUsage(cpu)]
      console.log(JSON.stringify({ ms, cpuMs: (user + system) / 1000 }))
    }
    main()`
  writeFileSync(join(folder, file), source)
  return () => JSON.parse(execFileSync(process.execPath, [join(folder, file)]))
}

const wallTimes = (runs) => runs.map(({ ms }) => ms)
/** Other work on the machine disturbs this figure less than it disturbs the clock. */
const leastCpu = (runs) => Math.min(...runs.map(({ cpuMs }) => cpuMs)).toFixed(0)
const cellsOf = (runs) => [median(wallTimes(runs)).toFixed(0), leastCpu(runs)]

const rows = []
for (const { title, ours, peer, peerTitle, target } of ROWS) {
  for (const [loaderName, loader] of Object.entries(LOADERS)) {
    const programs = (peer ? [ours, peer] : [ours]).map((each) => program(each, loader))
    const rounds = Array.from({ length: ROUNDS }, () => programs.map((run) => run()))
    const [ourRuns, peerRuns] = programs.map((_, index) => rounds.map((round) => round[index]))
    const ratio = peer && medianRatio(wallTimes(ourRuns), wallTimes(peerRuns))
    const comparison = peer
      ? [peerTitle, ...cellsOf(peerRuns), `${ratio.toFixed(2)}, ${atMost(ratio, target)}`]
      : ['', '', '', '']
    rows.push([title, loaderName, ...cellsOf(ourRuns), ...comparison])
  }
}
const TIMES = ['Median ms', 'Least CPU ms']
printTable('A new process', ['Work', 'With', ...TIMES, 'Peer', ...TIMES, 'Ratio'], rows)
