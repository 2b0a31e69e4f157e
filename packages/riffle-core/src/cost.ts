import { checkInteger } from 'riffle-shared'

export interface Cost {
  /** The graph is 2^garlic KiB wide. 4 to 20. */
  garlic: number
  /** The number of stacked graphs, the paper's λ. 1 to 64. */
  depth: number
}

export const DEFAULT_COST: Cost = { garlic: 13, depth: 1 }
export const MIN_GARLIC = 4
export const MAX_GARLIC = 20
export const MAX_DEPTH = 64

export function checkCost({
  garlic = DEFAULT_COST.garlic,
  depth = DEFAULT_COST.depth,
}: {
  garlic?: number | undefined
  depth?: number | undefined
}): Cost {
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
