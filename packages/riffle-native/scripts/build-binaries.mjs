// Builds this machine's binary. With --all, as for a tarball, it also builds those for Linux and Windows.
import { createHash } from 'node:crypto'
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import {
  binaryOf,
  CLANG_TARGETS,
  compileWithClang,
  compileWithNodeGyp,
  HOST,
  hasClangAndLld,
  sourceFiles,
} from './compilers.mjs'

const hasClang = hasClangAndLld()
const wantsAll = process.argv.includes('--all')
const inputs = createHash('sha256').update(String(hasClang))
for (const path of ['binding.gyp', 'scripts/compilers.mjs', ...sourceFiles()])
  inputs.update(readFileSync(path))
const stamp = inputs.digest('hex')

for (const target of new Set([HOST, ...(wantsAll ? Object.keys(CLANG_TARGETS) : [])])) {
  const stampFile = `binaries/${target}.stamp`
  const isFresh = existsSync(stampFile) && readFileSync(stampFile, 'utf8') === stamp
  if (isFresh && existsSync(binaryOf(target))) continue

  if (hasClang && target in CLANG_TARGETS) {
    compileWithClang(target)
    writeFileSync(stampFile, stamp)
  } else if (target === HOST) {
    if (compileWithNodeGyp()) writeFileSync(stampFile, stamp)
  } else {
    // One from older sources must not reach the tarball.
    rmSync(binaryOf(target), { force: true })
    console.warn(`riffle-native gets no binary for ${target}. Install clang and lld to build it.`)
  }
}
