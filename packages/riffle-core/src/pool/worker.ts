// The entry of a worker thread. The build bundles it into the string in worker-source.js.

import { serveJobs } from 'riffle-shared'
import type { KernelChoice } from '../kernel/choose-kernel.js'
import type { Engine, ScrambleInput } from '../kernel/engine.js'
import { createNativeEngine } from '../kernel/native-engine.js'
import { createWasmEngine } from '../kernel/wasm-engine.js'

declare const KERNEL_BASE64: string

function startEngine({ addon, mayFallBack }: KernelChoice): Engine {
  try {
    if (addon) return createNativeEngine(addon)
  } catch (error) {
    // The binary loaded when the hasher was made, but a deployment may have removed it since.
    if (!mayFallBack) throw error
  }
  return createWasmEngine(Buffer.from(KERNEL_BASE64, 'base64'))
}

serveJobs((kernel: KernelChoice, isCancelled) => {
  const engine = startEngine(kernel)
  return (input: ScrambleInput) => {
    try {
      return engine.scramble(input, isCancelled)
    } finally {
      input.password.fill(0)
    }
  }
})
