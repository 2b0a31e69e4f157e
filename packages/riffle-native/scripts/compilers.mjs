// The two ways to make binaries/<platform>-<arch>.node, the file that riffle-core looks for.
import { spawnSync } from 'node:child_process'
import { mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'

export const HOST = `${process.platform}-${process.arch}`

const LINUX = { compile: ['-fPIC'], link: ['-s', '-Wl,-z,now,-z,noexecstack'] }
/** The binaries that clang can build on any machine. They link no C library, so they need no sysroot. */
export const CLANG_TARGETS = {
  'linux-x64': { triple: 'x86_64-linux-gnu', ...LINUX },
  'linux-arm64': { triple: 'aarch64-linux-gnu', ...LINUX },
}

export const binaryOf = (target) => `binaries/${target}.node`
export const sourceFiles = () => readdirSync('c').map((name) => `c/${name}`)

/** The flags that decide which machine code clang writes for a target. */
export function clangFlags(target) {
  return [
    `--target=${CLANG_TARGETS[target].triple}`,
    ...['-O3', '-std=gnu11', '-Wall', '-Wextra', '-DNAPI_VERSION=8', '-fvisibility=hidden'],
    ...['-ffreestanding', '-nostdlibinc', '-fno-stack-protector'],
    ...CLANG_TARGETS[target].compile,
  ]
}

export function compileWithClang(target) {
  const output = `binaries/${target}.${process.pid}.tmp`
  const flags = [
    ...clangFlags(target),
    ...['-shared', '-nostdlib', '-fuse-ld=lld', ...CLANG_TARGETS[target].link],
    ...['-I', createRequire(import.meta.url)('node-api-headers').include_dir],
  ]
  const sources = sourceFiles().filter((path) => path.endsWith('.c'))
  mkdirSync('binaries', { recursive: true })
  const { status, stderr } = spawnSync('clang', [...flags, ...sources, '-o', output], { encoding: 'utf8' })
  if (status !== 0) throw new Error(`clang failed for ${target}:\n${stderr}`)
  // A rename leaves the old file whole for a process that has it loaded.
  renameSync(output, binaryOf(target))
}

export function hasClangAndLld() {
  return ['clang', 'ld.lld'].every((program) => spawnSync(program, ['--version']).status === 0)
}

/** A failure is only a warning, since riffle-core falls back to WebAssembly. */
export function compileWithNodeGyp() {
  // The package manager puts its own node-gyp on the PATH of a script.
  const { status, stderr } = spawnSync('node-gyp rebuild --loglevel=error', { shell: true, encoding: 'utf8' })
  if (status === 0) {
    mkdirSync('binaries', { recursive: true })
    renameSync('build/Release/riffle.node', binaryOf(HOST))
  } else {
    rmSync(binaryOf(HOST), { force: true })
    console.warn(`${stderr}\nriffle-native was not compiled. The WebAssembly kernel still works.`)
  }
  rmSync('build', { recursive: true, force: true })
  return status === 0
}
