import { calibrate } from 'riffle-core'
import { expect, test } from 'vitest'
import { expectCode } from '../../../test/support/helpers.js'
import { workOf } from '../build/cost.js'
import { findCost } from '../build/hasher/calibrate.js'

// A machine on which the default cost takes 100 ms.
const measure = async (cost) => (100 * workOf(cost)) / workOf({ garlic: 13, depth: 1 })

test.for([
  [100, 64, 13, 1],
  [99, 64, 12, 2],
  [500, 64, 15, 1],
  [500, 12, 13, 5],
  [500, 11, 12, 11],
  [1e9, 1e9, 20, 64],
  [0.001, 64, 4, 1],
])('%d ms and %d MiB give g=%d, l=%d', async ([targetMs, maxMemoryMiB, garlic, depth]) => {
  expect((await findCost(measure, targetMs, maxMemoryMiB)).cost).toEqual({ garlic, depth })
})

test('measures this machine, and says when the answer is below the default', async () => {
  const result = await calibrate({ targetMs: 60_000, maxMemoryMiB: 0.1 })
  expect(result).toMatchObject({ garlic: 6, depth: 64, memoryMiB: 1 / 16, belowDefault: true })
  expect(result.ms).toBeGreaterThan(0)
})

test('can be aborted', async () => {
  await expect(calibrate({}, { signal: AbortSignal.abort('stop') })).rejects.toBe('stop')
})

test.for([{ targetMs: 0 }, { targetMs: Number.POSITIVE_INFINITY }, { maxMemoryMiB: 0.001 }, { ms: 5 }])(
  'refuses %o',
  (options) => expectCode(calibrate(options), 'INVALID_ARGUMENT'),
)
