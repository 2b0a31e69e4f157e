import type { CallOptions, Password } from 'riffle-shared'
import type { Limits } from '../cost.js'
import type { Kernel } from '../kernel/engine.js'

/** What any password hash offers. */
export interface Hasher {
  hash(password: Password, options?: CallOptions): Promise<string>
  /** False means a wrong password and nothing else. Every other trouble is an error. */
  verify(stored: string, password: Password, options?: CallOptions): Promise<boolean>
  needsRehash(stored: string): boolean
}

/** A hash other than RiffleScrambler, as an authenticator's target or former target. */
export interface CustomHasher extends Hasher {
  /** Names a record of this hasher's format, and returns undefined for any other text. */
  identify(stored: string): { scheme: string; cost: string } | undefined
}

export interface RiffleHasher extends Hasher {
  /** The same plain or wrapped record under the current pepper. It needs no password. */
  rotatePepper(stored: string): string
  stats(): HasherStats
  /** Refuses new calls, finishes those already accepted and ends the threads. */
  close(): Promise<void>
}

export interface HasherStats {
  running: number
  waiting: number
  /** Calls turned away with ERR_RIFFLE_OVERLOADED since the hasher was made. */
  refused: number
  threads: number
  /** 'wasm', or a name such as 'riffle-native (avx2)'. */
  kernel: string
}

export interface HasherOptions {
  /** The graph is 2^garlic KiB wide. 4 to 20. Default: 13. */
  garlic?: number | undefined
  /** The number of stacked graphs. 1 to 64. Default: 1. */
  depth?: number | undefined
  /** Default: one a core, within a container's CPU and memory limits. */
  threads?: number | undefined
  /** How many calls may wait for a thread. Default: 128 a thread. */
  maxQueue?: number | undefined
  limits?: Limits | undefined
  /** Default: riffle-native where it is installed and works, else WebAssembly. `nativeKernel` insists on it. */
  kernel?: Kernel | 'wasm' | undefined
  /** Keys of 32 to 64 bytes, the current one first. A first `null` reads the others but writes no pepper. */
  peppers?: readonly (Uint8Array | null)[] | undefined
  /** Makes needsRehash true for a stronger record too. */
  allowDowngrade?: boolean | undefined
}
