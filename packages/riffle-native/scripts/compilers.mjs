// The two ways to make binaries/<platform>-<arch>.node, the file that riffle-core looks for.
import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'

export const HOST = `${process.platform}-${process.arch}`

const LINUX = { compile: ['-fPIC'], link: ['-Wl,-z,now,-z,noexecstack'], imports: {} }
const WINDOWS = {
  // Windows needs unwind tables to walk the stack, and -ffreestanding would leave them out.
  compile: ['-fasynchronous-unwind-tables', '-DNAPI_EXTERN=__declspec(dllimport)'],
  // Windows grows a stack one page at a time, so a function with a large frame must first call a stack probe.
  // clang asks for MinGW's probe. The system's own probe takes the same argument.
  link: ['-Wl,-Xlink=-alternatename:___chkstk_ms=__chkstk', '-Wl,--no-insert-timestamp'],
  imports: {
    'kernel32.dll': ['GetModuleHandleW', 'GetProcAddress'],
    'msvcrt.dll': ['memcpy', 'memset', 'strcmp'],
    'ntdll.dll': ['__chkstk'],
  },
}
/** The binaries that clang can build on any machine. They need no sysroot and no SDK: see c/libc.h. */
export const CLANG_TARGETS = {
  'linux-x64': { triple: 'x86_64-linux-gnu', ...LINUX },
  'linux-arm64': { triple: 'aarch64-linux-gnu', ...LINUX },
  'win32-x64': { triple: 'x86_64-w64-windows-gnu', ...WINDOWS },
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
  const { link, imports } = CLANG_TARGETS[target]
  mkdirSync('binaries', { recursive: true })
  const folder = mkdtempSync('binaries/unfinished-')
  try {
    run('clang', [
      ...clangFlags(target),
      ...['-shared', '-nostdlib', '-fuse-ld=lld', '-s', ...link],
      ...['-I', createRequire(import.meta.url)('node-api-headers').include_dir],
      ...sourceFiles().filter((path) => path.endsWith('.c')),
      ...Object.entries(imports).map(([dll, names]) => writeImportLibrary(folder, dll, names)),
      ...['-o', `${folder}/riffle.node`],
    ])
    // A rename leaves the old file whole for a process that has it loaded.
    renameSync(`${folder}/riffle.node`, binaryOf(target))
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

/** An import library tells the linker which DLL has which functions. Returns the library's path. */
function writeImportLibrary(folder, dll, names) {
  const [definition, library] = [`${folder}/${dll}.def`, `${folder}/${dll}.lib`]
  writeFileSync(definition, [`LIBRARY ${dll}`, 'EXPORTS', ...names].join('\n'))
  run('lld-link', ['-machine:x64', `-def:${definition}`, `-out:${library}`])
  return library
}

function run(program, args) {
  const { status, stderr } = spawnSync(program, args, { encoding: 'utf8' })
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed:\n${stderr}`)
}

export function hasClangAndLld() {
  return ['clang', 'ld.lld', 'lld-link'].every((program) => spawnSync(program, ['--version']).status === 0)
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
