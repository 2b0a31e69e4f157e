import { RiffleError } from 'riffle-shared'
import type { KernelChoice } from '../kernel/choose-kernel.js'
import type { Engine, ScrambleInput } from '../kernel/engine.js'
import { createNativeEngine } from '../kernel/native-engine.js'
import { createWasmEngine } from '../kernel/wasm-engine.js'
import { wasmBase64 } from './wasm-binary.js'

/** Runs a hasher's kernel on the calling thread. The engine starts at the first job, and wipes its memory after each. */
export class SyncRunner {
  engine: Engine | undefined
  #isClosed = false

  constructor(
    private readonly kernel: KernelChoice,
    private readonly ownGarlic: number,
  ) {}

  /** Wipes `input.password`. */
  run(input: ScrambleInput): Uint8Array {
    try {
      if (this.#isClosed) throw new RiffleError('ERR_RIFFLE_CLOSED', 'The hasher has been closed.')
      return this.#scramble(input)
    } finally {
      input.password.fill(0)
      // An engine's memory never shrinks, so one costly record would otherwise keep its memory for good.
      if (input.garlic > this.ownGarlic) this.engine = undefined
    }
  }

  close(): void {
    this.#isClosed = true
    this.engine = undefined
  }

  #scramble(input: ScrambleInput): Uint8Array {
    try {
      this.engine ??= this.#startEngine()
      const tag = this.engine.scramble(input, () => false)
      if (tag) return tag
      throw new Error('The kernel was stopped.')
    } catch (cause) {
      const message = 'The hash could not run on this thread. Memory may be short, or WebAssembly turned off.'
      throw new RiffleError('ERR_RIFFLE_WORKER_FAILED', message, { cause })
    }
  }

  #startEngine(): Engine {
    const { addon } = this.kernel
    // The addon is in memory already: this thread loaded and checked it when the hasher was made.
    return addon ? createNativeEngine(addon) : createWasmEngine(Buffer.from(wasmBase64, 'base64'))
  }
}
