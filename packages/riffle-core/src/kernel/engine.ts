import { labelled } from '../bytes.js'
import type { Cost } from '../cost.js'

/** Keeps a derived key, a stored hash and a wrapped digest apart. */
export const PURPOSE = { record: 0, derive: 1, wrap: 2 } as const

export interface ScrambleInput extends Cost {
  purpose: (typeof PURPOSE)[keyof typeof PURPOSE]
  length: number
  salt: Uint8Array
  password: Uint8Array
}

/** A kernel as a thread sees it. It keeps its memory from one job to the next, and wipes it after each. */
export interface Engine {
  /** The tag, or undefined if `isCancelled` said so before a layer. The caller wipes the password. */
  scramble(input: ScrambleInput, isCancelled: () => boolean): Uint8Array | undefined
  readonly memory: Uint8Array
}

/** What BLAKE2b turns into the seed. It holds the password, so the caller wipes it. */
export function seedMessage({ purpose, garlic, depth, length, salt, password }: ScrambleInput): Uint8Array {
  const settings = [purpose, garlic, depth, length]
  return labelled('riffle/1/seed', ...settings, salt.length, salt, password.length, password)
}

/** A kernel is the code that does a hash's work. riffle-native exports the only one besides WebAssembly. */
export interface Kernel {
  readonly name: string
  /** Not for apps: what the workers load. Throws ERR_RIFFLE_KERNEL_UNAVAILABLE. */
  locate(): NativeAddon
}

export interface NativeAddon {
  path: string
  instructionSet: string
}
