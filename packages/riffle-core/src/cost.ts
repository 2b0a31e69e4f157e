import { checkInteger, checkOptions, checkPositive, RiffleError } from 'riffle-shared'

export interface Cost {
  /** The graph is 2^garlic KiB wide. 4 to 20. */
  garlic: number
  /** The number of stacked graphs, the paper's λ. 1 to 64. */
  depth: number
}

/** The most that a stored record may ask for. A hasher's own cost is always allowed. */
export interface Limits {
  /** As a multiple of the default cost's work. Default: 16. */
  maxWork?: number | undefined
  /** Memory that one thread may allocate. Default: whatever maxWork allows. */
  maxMemoryMiB?: number | undefined
}

export const DEFAULT_COST: Cost = { garlic: 13, depth: 1 }
export const MIN_GARLIC = 4
export const MAX_GARLIC = 20
export const MAX_DEPTH = 64

export function checkCost(cost: { garlic?: number | undefined; depth?: number | undefined }): Cost {
  const { garlic = DEFAULT_COST.garlic, depth = DEFAULT_COST.depth } = cost
  return {
    garlic: checkInteger(garlic, 'garlic', MIN_GARLIC, MAX_GARLIC),
    depth: checkInteger(depth, 'depth', 1, MAX_DEPTH),
  }
}

/** Calls of the compression function G. */
export function workOf({ garlic, depth }: Cost): number {
  return 2 ** garlic * (4 * garlic * depth + 1) - 1
}

/** One row: the memory that an attacker needs too, and so the figure to quote. */
export function memoryMiBOf({ garlic }: Cost): number {
  return 2 ** garlic / 1024
}

/** The row and a half that our kernels hold. Their spare cells and the plan add a little. */
export function allocatedMiBOf(cost: Cost): number {
  return 1.5 * memoryMiBOf(cost)
}

/** Compares by memory × time, which is what a guess costs an attacker. */
export function isWeaker(cost: Cost, than: Cost): boolean {
  return memoryMiBOf(cost) * workOf(cost) < memoryMiBOf(than) * workOf(than)
}

export function formatCost({ garlic, depth }: Cost): string {
  return `g=${garlic},l=${depth}`
}

/** Returns the check that a record's cost must pass before anything is allocated for it. */
export function createLimitCheck(limits: Limits, ownCost: Cost): (cost: Cost) => void {
  checkOptions(limits, ['maxWork', 'maxMemoryMiB'], 'limits')
  const { maxWork = 16, maxMemoryMiB = Number.POSITIVE_INFINITY } = limits
  const work = Math.max(checkPositive(maxWork, 'limits.maxWork') * workOf(DEFAULT_COST), workOf(ownCost))
  const memory = Math.max(checkPositive(maxMemoryMiB, 'limits.maxMemoryMiB'), allocatedMiBOf(ownCost))
  return (cost) => {
    if (workOf(cost) <= work && allocatedMiBOf(cost) <= memory) return
    const limit = workOf(cost) > work ? 'maxWork' : 'maxMemoryMiB'
    throw new RiffleError('ERR_RIFFLE_COST_LIMIT', `The cost ${formatCost(cost)} is above limits.${limit}.`)
  }
}
