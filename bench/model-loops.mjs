// node bench/model-loops.mjs: how many cycles one call of G takes on processors that we cannot time. The figures
// are modelled by llvm-mca, which assumes that every load hits the cache and waits for no earlier store.
// It needs clang and a recent llvm-mca (Debian: apt-get install llvm-22). LLVM_MCA names another program.
import { execFileSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { clangFlags } from '../packages/riffle-native/scripts/compilers.mjs'

const LLVM_MCA = process.env.LLVM_MCA ?? 'llvm-mca-22'
const ITERATIONS = 100
const MAX_RATIO = 1.25

// `multiplications` is how many multiply instructions one G takes. It tells how often G runs a loop.
const AVX2 = {
  name: 'AVX2',
  file: 'avx2.c',
  target: 'linux-x64',
  multiply: /vpmuludq/g,
  multiplications: 128,
}
const NEON = { name: 'NEON', file: 'neon.c', target: 'linux-arm64', multiply: /umlal/g, multiplications: 512 }
const PROCESSORS = [
  { name: 'Zen 3', cpu: 'znver3', kernel: AVX2, vectorPort: /^Zn3FP[0-3]$/ },
  { name: 'Neoverse N1', cpu: 'neoverse-n1', kernel: NEON, vectorPort: /^N1UnitV\d$/ },
  { name: 'Neoverse V1', cpu: 'neoverse-v1', kernel: NEON, vectorPort: /^V1UnitV\d$/ },
]

const run = (program, args, input) =>
  execFileSync(program, args, { input, encoding: 'utf8', maxBuffer: 2 ** 26 })
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0)

/** The innermost loops that multiply, compiled as for the shipped binaries, and how often one G runs each. */
function loopsOf({ file, target, multiply, multiplications }) {
  const source = fileURLToPath(new URL(`../packages/riffle-native/c/${file}`, import.meta.url))
  const assembly = run('clang', [...clangFlags(target), '-S', '-o', '-', source])
  const blocksThatRepeat = /^(\.LBB\w+):(?:(?!^\.LBB).)*?\t\1$/gms
  const loops = (assembly.match(blocksThatRepeat) ?? []).filter((loop) => loop.match(multiply))
  if (loops.length === 0) throw new Error(`Found no loop in ${file}.`)
  // Where there are two loops, one does the rows and the other the columns, which is equal work.
  return loops.map((text) => ({ text, runs: multiplications / loops.length / text.match(multiply).length }))
}

function analyse({ name, cpu, kernel, vectorPort }, loop, mode) {
  const triple = kernel === NEON ? 'aarch64' : 'x86_64'
  const report = JSON.parse(run(LLVM_MCA, [`-mtriple=${triple}`, `-mcpu=${cpu}`, '-json', mode], loop))
  const ports = report.TargetInfo.Resources
  // Old versions accept the names of both Neoverse cores, but use their model of the Cortex-A57.
  if (!ports.some((port) => vectorPort.test(port))) throw new Error(`${LLVM_MCA} is too old for ${name}.`)
  return { ...report.CodeRegions[0], ports }
}

/**
 * No order of the instructions can beat these cycles. For any group of vector ports, the work that can run
 * nowhere else takes at least its total divided by the size of the group.
 */
function portBounds(processor, loop) {
  const { ports, Instructions, ResourcePressureView } = analyse(processor, loop, '-instruction-tables')
  const uses = ResourcePressureView.ResourcePressureInfo.map((use) => ({
    instruction: use.InstructionIndex,
    port: ports[use.ResourceIndex],
    cycles: use.ResourceUsage,
  }))
  const isVector = ({ port }) => processor.vectorPort.test(port)
  const usesBy = (index) => uses.filter(({ instruction }) => instruction === index)
  const vectorWork = Instructions.map((_, index) => usesBy(index).filter(isVector))
  const groups = []
  for (const port of ports.filter((port) => isVector({ port }))) {
    groups.push([port], ...groups.map((group) => [...group, port]))
  }
  const cyclesOf = (group) => {
    const confined = vectorWork.filter((work) => work.every(({ port }) => group.includes(port)))
    return sum(confined.flat().map(({ cycles }) => cycles)) / group.length
  }
  const vector = Math.max(...groups.map(cyclesOf))
  // The row after the last instruction holds each port's total. The ports for loads and stores are among them.
  const others = usesBy(Instructions.length).filter((use) => !isVector(use))
  return { vector, all: Math.max(vector, ...others.map(({ cycles }) => cycles)) }
}

function rowOf(processor) {
  const loops = loopsOf(processor.kernel).map(({ text, runs }) => {
    const { SummaryView } = analyse(processor, text, `-iterations=${ITERATIONS}`)
    return { runs, cycles: SummaryView.TotalCycles / ITERATIONS, ...portBounds(processor, text) }
  })
  const [cycles, all, vector] = ['cycles', 'all', 'vector'].map((key) =>
    sum(loops.map((loop) => loop.runs * loop[key])),
  )
  const worst = Math.max(...loops.map((loop) => loop.cycles / loop.all))
  if (worst > MAX_RATIO) {
    console.error(`A loop on ${processor.name} takes ${worst.toFixed(2)} times its bound.`)
    process.exitCode = 1
  }
  const figures = [cycles.toFixed(0), all.toFixed(0), (cycles / all).toFixed(2), vector.toFixed(0)]
  return [processor.name, processor.kernel.name, ...figures]
}

const versionOf = (program) => /version ([\d.]+)/.exec(run(program, ['--version']))[1]
console.log(
  `Cycles for one G, modelled by llvm-mca ${versionOf(LLVM_MCA)} from clang ${versionOf('clang')}\n`,
)
const header = [
  'Processor',
  'Kernel',
  'Modelled cycles',
  'Port bound',
  'Ratio',
  'Bound of the vector ports alone',
]
for (const cells of [header, header.map(() => '---'), ...PROCESSORS.map(rowOf)]) {
  console.log(`| ${cells.join(' | ')} |`)
}
