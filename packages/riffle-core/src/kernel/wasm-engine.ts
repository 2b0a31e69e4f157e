import { labelled } from '../bytes.js'
import { type Engine, type ScrambleInput, seedMessage } from './engine.js'

// Node's own typings leave WebAssembly out.
declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object
  Memory: new (pages: { initial: number; maximum: number }) => object
  Instance: new (module: object, imports: object) => { exports: KernelExports }
}

/** What assembly/kernel.ts exports. */
interface KernelExports {
  memory: { buffer: ArrayBuffer }
  DIGEST: { value: number }
  layOut(garlic: number): number
  cell(slot: number): number
  lastSlot(): number
  blake2b(message: number, messageSize: number, digestSize: number): void
  startRow(): void
  startStack(message: number, messageSize: number): void
  runLayer(layer: number): void
}

const PAGE_BYTES = 65_536
const CELL_BYTES = 1024
const DIGEST_BYTES = 64

/**
 * The memory cannot grow. Under ulimit -v, a memory that may grow reserves all the addresses that it can get, and
 * other threads are left with none.
 */
function instantiate(module: object, bytes: number): KernelExports {
  const pages = Math.ceil(bytes / PAGE_BYTES)
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages })
  return new WebAssembly.Instance(module, { env: { memory } }).exports
}

export function createWasmEngine(binary: Uint8Array): Engine {
  const module = new WebAssembly.Module(binary)
  let kernel = instantiate(module, PAGE_BYTES)
  let memory = new Uint8Array(kernel.memory.buffer)
  /** Where a job's tables end and its messages go. */
  let messageAt = 0

  /** Moves a message into the kernel, and returns a view of its digest that holds until the next one. */
  function digest(message: Uint8Array, size: number): Uint8Array {
    memory.set(message, messageAt)
    message.fill(0)
    kernel.blake2b(messageAt, message.length, size)
    return memory.subarray(kernel.DIGEST.value, kernel.DIGEST.value + size)
  }

  function writeFirstCell(input: ScrambleInput): void {
    const seed = digest(seedMessage(input), DIGEST_BYTES).slice()
    for (let part = 0; part < CELL_BYTES / DIGEST_BYTES; part++) {
      const message = labelled('riffle/1/cell', part, seed)
      memory.set(digest(message, DIGEST_BYTES), kernel.cell(0) + part * DIGEST_BYTES)
    }
    seed.fill(0)
  }

  function evaluate(input: ScrambleInput, isCancelled: () => boolean): Uint8Array | undefined {
    const { garlic, depth, salt, length } = input
    writeFirstCell(input)
    kernel.startRow()
    for (let stack = 0; stack < depth; stack++) {
      const message = labelled('riffle/1/shuffle', garlic, stack, 0, 0, salt)
      memory.set(message, messageAt)
      kernel.startStack(messageAt, message.length)
      for (let layer = 0; layer < 2 * garlic; layer++) {
        if (isCancelled()) return undefined
        kernel.runLayer(layer)
      }
    }
    const lastCell = kernel.cell(kernel.lastSlot())
    return digest(labelled('riffle/1/tag', memory.subarray(lastCell, lastCell + CELL_BYTES)), length).slice()
  }

  return {
    get memory() {
      return memory
    },
    scramble(input, isCancelled) {
      messageAt = kernel.layOut(input.garlic)
      // The longest message holds either a cell or the password.
      const end = messageAt + 2 * CELL_BYTES + input.password.length
      if (end > memory.length) {
        // The spare page is for a longer password at the same cost.
        kernel = instantiate(module, end + PAGE_BYTES)
        kernel.layOut(input.garlic)
        memory = new Uint8Array(kernel.memory.buffer)
      }
      try {
        return evaluate(input, isCancelled)
      } finally {
        memory.fill(0, 0, end)
      }
    },
  }
}
