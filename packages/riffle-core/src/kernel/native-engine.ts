import { type Engine, type NativeAddon, seedMessage } from './engine.js'

/** What riffle-native's c/addon.c exports. */
interface AddonExports {
  /** Those that this processor runs, the fastest first. */
  instructionSets: [string, ...string[]]
  memorySize(garlic: number): number
  scramble(
    instructionSet: string,
    memory: Uint8Array,
    garlic: number,
    depth: number,
    seedMessage: Uint8Array,
    salt: Uint8Array,
    tag: Uint8Array,
    isCancelled: () => boolean,
  ): boolean
}

/** Not require(), which bundlers and test runners replace. */
export function loadAddon(path: string): AddonExports {
  const addon = { exports: {} as AddonExports }
  process.dlopen(addon, path)
  return addon.exports
}

export function createNativeEngine({ path, instructionSet }: NativeAddon): Engine {
  const { memorySize, scramble } = loadAddon(path)
  let memory = new Uint8Array(0)
  return {
    get memory() {
      return memory
    },
    scramble(input, isCancelled) {
      const { garlic, depth, salt, length } = input
      if (memory.length < memorySize(garlic)) memory = new Uint8Array(memorySize(garlic))
      const tag = new Uint8Array(length)
      const message = seedMessage(input)
      try {
        const isDone = scramble(instructionSet, memory, garlic, depth, message, salt, tag, isCancelled)
        return isDone ? tag : undefined
      } finally {
        message.fill(0)
      }
    },
  }
}
