import { findPackage, hasMethods, invalidArgument, RiffleError } from 'riffle-shared'
import { addonIn, checkKnownAnswer } from './check-addon.js'
import type { Kernel, NativeAddon } from './engine.js'

export interface KernelChoice {
  /** As `stats()` gives it. */
  name: string
  /** Undefined for WebAssembly. */
  addon: NativeAddon | undefined
  /** Whether a thread that cannot load the addon may use WebAssembly, because nobody asked for the addon. */
  mayFallBack: boolean
}

const WASM: KernelChoice = { name: 'wasm', addon: undefined, mayFallBack: false }
let automatic: KernelChoice | undefined

export function chooseKernel(option: Kernel | 'wasm' | undefined): KernelChoice {
  if (option === 'wasm') return WASM
  if (option === undefined) {
    automatic ??= fastestIn(findPackage('riffle-native'))
    return automatic
  }
  if (!hasMethods(option, 'locate')) {
    throw invalidArgument(`kernel must be 'wasm', or nativeKernel from riffle-native.`)
  }
  return checkedChoice(option.name, option.locate(), false)
}

function fastestIn(folder: string | undefined): KernelChoice {
  if (!folder) return WASM
  try {
    const addon = addonIn(folder)
    // C without vector instructions is slower than WebAssembly, so it serves only where there is none.
    if (addon.instructionSet === 'portable' && 'WebAssembly' in globalThis) return WASM
    return checkedChoice('riffle-native', addon, true)
  } catch {
    return WASM
  }
}

function checkedChoice(name: string, addon: NativeAddon, mayFallBack: boolean): KernelChoice {
  checkKnownAnswer(addon)
  return { name: `${name} (${addon.instructionSet})`, addon, mayFallBack }
}

/** What `nativeKernel` loads: the binary in its own folder, or failing that, the one that the default finds. */
export function locateAddon(folder: string | undefined = findPackage('riffle-native')): NativeAddon {
  if (folder) return addonIn(folder)
  throw new RiffleError(
    'ERR_RIFFLE_KERNEL_UNAVAILABLE',
    'riffle-native is in no node_modules folder above the app. A bundle cannot hold its binary.',
  )
}
