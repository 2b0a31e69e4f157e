import { join } from 'node:path'
import { findPackage, hasMethods, invalidArgument, RiffleError } from 'riffle-shared'
import { type Kernel, type NativeAddon, PURPOSE } from './engine.js'
import { createNativeEngine, loadAddon } from './native-engine.js'

export interface KernelChoice {
  /** As `stats()` gives it. */
  name: string
  /** Undefined for WebAssembly. */
  addon: NativeAddon | undefined
  /** Whether a thread that cannot load the addon may use WebAssembly, because nobody asked for the addon. */
  mayFallBack: boolean
}

/** One of the format's test vectors. It runs every part of a kernel, in well under a millisecond. */
const KNOWN_ANSWER = {
  input: {
    purpose: PURPOSE.derive,
    garlic: 4,
    depth: 2,
    length: 16,
    salt: Buffer.from('fc91baefae179bf759340f6cf6c1f981', 'hex'),
    password: Buffer.from('d46d44e5a833b3b84e0f27f9f7a910b6b6683480', 'hex'),
  },
  tag: Buffer.from('4b4e091a3e352d64e667122b4c9a6f2d', 'hex'),
}

const WASM: KernelChoice = { name: 'wasm', addon: undefined, mayFallBack: false }
let automatic: KernelChoice | undefined

export function chooseKernel(option: Kernel | 'wasm' | undefined): KernelChoice {
  if (option === 'wasm') return WASM
  if (option === undefined) {
    automatic ??= fastestInstalled()
    return automatic
  }
  if (!hasMethods(option, 'locate')) {
    throw invalidArgument(`kernel must be 'wasm', or nativeKernel from riffle-native.`)
  }
  return checkedChoice(option.name, option.locate(), false)
}

function fastestInstalled(): KernelChoice {
  try {
    const addon = locateAddon()
    // C without vector instructions is slower than WebAssembly, so it serves only where there is none.
    if (addon.instructionSet === 'portable' && 'WebAssembly' in globalThis) return WASM
    return checkedChoice('riffle-native', addon, true)
  } catch {
    return WASM
  }
}

/** A kernel that computes wrongly would refuse every right password, and write records that nothing opens. */
function checkedChoice(name: string, addon: NativeAddon, mayFallBack: boolean): KernelChoice {
  const tag = explained(() => createNativeEngine(addon).scramble(KNOWN_ANSWER.input, () => false))
  if (tag && KNOWN_ANSWER.tag.equals(tag))
    return { name: `${name} (${addon.instructionSet})`, addon, mayFallBack }
  throw unavailable('gives a wrong answer on this machine. Install it again, at the version of riffle-core.')
}

/** The binary in riffle-native's folder, at its fastest instruction set. Throws ERR_RIFFLE_KERNEL_UNAVAILABLE. */
export function locateAddon(folder: string | undefined = findPackage('riffle-native')): NativeAddon {
  if (!folder)
    throw unavailable('is in no node_modules folder above the app. A bundle cannot hold its binary.')
  const path = join(folder, 'binaries', `${process.platform}-${process.arch}.node`)
  return { path, instructionSet: explained(() => loadAddon(path).instructionSets[0]) }
}

function explained<Result>(useAddon: () => Result): Result {
  try {
    return useAddon()
  } catch (cause) {
    const { code } = cause as { code?: unknown }
    throw unavailable(
      code === 'ERR_DLOPEN_DISABLED'
        ? 'may not load. Start Node with --allow-addons, and without --no-addons.'
        : 'has no binary that loads here. Install a C compiler, make and Python, then run "npm rebuild riffle-native". A bundler must leave this package external.',
      { cause },
    )
  }
}

function unavailable(reason: string, options?: { cause: unknown }): RiffleError {
  return new RiffleError('ERR_RIFFLE_KERNEL_UNAVAILABLE', `riffle-native ${reason}`, options)
}
