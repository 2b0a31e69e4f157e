// Compiles the kernel and bundles it with the worker into one string. No binary is committed or shipped.
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { basename } from 'node:path'
import asc from 'assemblyscript/asc'
import { build } from 'esbuild'

// Formatters and linters cannot parse a decorator on a function, so @inline is added here.
const INLINED = {
  'permute.ts': /^function /gm,
  'compress.ts': /^function (feedVector|feed)\b/gm,
  'memory.ts': /^export function /gm,
  'graph.ts': /^function placeOf/gm,
  'plan.ts': /^function readParent/gm,
}

function readSource(path) {
  if (!path.endsWith('.ts')) return null
  const source = readFileSync(`assembly/${basename(path)}`, 'utf8')
  const inlined = INLINED[basename(path)]
  return inlined ? source.replace(inlined, '@inline $&') : source
}

let kernel
const flags = [
  '-O3',
  '--enable',
  'simd',
  '--runtime',
  'stub',
  '--noAssert',
  '--importMemory',
  '--initialMemory',
  '1',
]
const { error } = await asc.main(['kernel.ts', '--outFile', 'kernel.wasm', ...flags], {
  stderr: process.stderr,
  readFile: readSource,
  writeFile: (_name, contents) => {
    kernel = Buffer.from(contents)
  },
})
if (error) throw error
writeFileSync('build/hasher/wasm-binary.js', `export const wasmBase64 = '${kernel.toString('base64')}'\n`)

const { outputFiles } = await build({
  entryPoints: ['build/pool/worker.js'],
  bundle: true,
  minify: true,
  platform: 'node',
  format: 'cjs',
  define: { KERNEL_BASE64: JSON.stringify(kernel.toString('base64')) },
  // esbuild warns about import.meta in riffle-shared's find-package.ts. The worker does not use that code.
  logOverride: { 'empty-import-meta': 'silent' },
  write: false,
})
writeFileSync(
  'build/pool/worker-source.js',
  `export const workerSource = ${JSON.stringify(outputFiles[0].text)}\n`,
)
for (const bundled of ['worker.js', 'worker.d.ts']) rmSync(`build/pool/${bundled}`)
