import {
  type CallOptions,
  checkOptions,
  checkPositive,
  checkSignal,
  invalidArgument,
  signalOf,
} from 'riffle-shared'
import {
  allocatedMiBOf,
  type Cost,
  DEFAULT_COST,
  isWeaker,
  MAX_DEPTH,
  MAX_GARLIC,
  MIN_GARLIC,
  memoryMiBOf,
  workOf,
} from '../cost.js'
import type { Kernel } from '../kernel/engine.js'
import { Scrambler } from './scrambler.js'

export interface CalibrateOptions extends CallOptions {
  /** The longest that one hash may take. Default: 250. */
  targetMs?: number | undefined
  /** The most that one thread may allocate. Default: 64. */
  maxMemoryMiB?: number | undefined
  /** As for createHasher. */
  kernel?: Kernel | 'wasm' | undefined
}

export interface Calibration extends Cost {
  /** Measured at this cost. Above the target only if even the lowest cost misses it. */
  ms: number
  /** The memory cost to quote: one row. */
  memoryMiB: number
  /** What one thread allocates: a row and a half. */
  allocatedMiB: number
  belowDefault: boolean
}

/**
 * Measures this machine and picks the largest garlic, then depth, that fits.
 *
 * @example const { garlic, depth } = await calibrate({ targetMs: 300, maxMemoryMiB: 64 })
 */
export async function calibrate(
  options: CalibrateOptions = {},
  callOptions?: CallOptions,
): Promise<Calibration> {
  checkOptions(options, ['targetMs', 'maxMemoryMiB', 'kernel', 'signal'], 'calibrate')
  const signal = signalOf(callOptions, 'calibrate') ?? checkSignal(options.signal)
  const { targetMs = 250, maxMemoryMiB = 64, kernel } = options
  if (!Number.isFinite(checkPositive(targetMs, 'targetMs'))) throw invalidArgument('targetMs must be finite.')
  if (checkPositive(maxMemoryMiB, 'maxMemoryMiB') < allocatedMiBOf({ garlic: MIN_GARLIC, depth: 1 })) {
    throw invalidArgument('maxMemoryMiB is below the 24 KiB of the lowest cost.')
  }

  const scrambler = new Scrambler({ threads: 1, kernel })
  const time = async (cost: Cost): Promise<number> => {
    const startedAt = performance.now()
    await scrambler.create(new Uint8Array(16), { cost, signal })
    return performance.now() - startedAt
  }
  const medianOfThree = async (cost: Cost): Promise<number> =>
    [await time(cost), await time(cost), await time(cost)].sort((a, b) => a - b)[1] as number
  try {
    // Starts the thread and lets the compiler optimise the kernel.
    await medianOfThree({ garlic: 8, depth: 1 })
    const { cost, ms } = await findCost(medianOfThree, targetMs, maxMemoryMiB)
    const belowDefault = isWeaker(cost, DEFAULT_COST) || cost.garlic < DEFAULT_COST.garlic
    return { ...cost, ms, memoryMiB: memoryMiBOf(cost), allocatedMiB: allocatedMiBOf(cost), belowDefault }
  } finally {
    await scrambler.pool.close()
  }
}

/** @visibleForTesting */
export async function findCost(
  measure: (cost: Cost) => Promise<number>,
  targetMs: number,
  maxMemoryMiB: number,
): Promise<{ cost: Cost; ms: number }> {
  const lowest = { garlic: MIN_GARLIC, depth: 1 }
  let best = { cost: lowest, ms: await measure(lowest) }
  for (let garlic = MIN_GARLIC + 1; garlic <= MAX_GARLIC; garlic++) {
    const cost = { garlic, depth: 1 }
    const expectedMs = (best.ms * workOf(cost)) / workOf(best.cost)
    if (allocatedMiBOf(cost) > maxMemoryMiB || expectedMs > 1.5 * targetMs) break
    const ms = await measure(cost)
    if (ms > targetMs) break
    best = { cost, ms }
  }

  // Time is close to linear in depth, so each measurement points at the next depth to try.
  let tooDeep = MAX_DEPTH + 1
  for (let last = best; ; ) {
    const depth = Math.min(Math.floor((last.cost.depth * targetMs) / last.ms), tooDeep - 1)
    if (depth <= best.cost.depth) return best
    const cost = { garlic: best.cost.garlic, depth }
    last = { cost, ms: await measure(cost) }
    if (last.ms <= targetMs) best = last
    else tooDeep = depth
  }
}
