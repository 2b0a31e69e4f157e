import { checkOptions, checkPositive, RiffleError } from 'riffle-shared'
import { allocatedMiBOf, type Cost, DEFAULT_COST, formatCost, workOf } from '../cost.js'
import type { Limits } from './types.js'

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
