import { describe, expect, test } from 'vitest'
import { expectCode } from '../../../test/support/helpers.js'
import { SyncRunner } from '../build/hasher/sync-runner.js'
import { chooseKernel } from '../build/kernel/choose-kernel.js'
import vectors from './fixtures/riffle-1.json'
import { deriveInput, toHex } from './support/kernel-suite.js'

const KEYS = vectors.derive.filter(({ g }) => g <= 8)

describe.for(['wasm', undefined])('on the calling thread, the kernel %s', (kernel) => {
  test('gives the keys of the format, and wipes the password and its memory', () => {
    const runner = new SyncRunner(chooseKernel(kernel), 8)
    expect(KEYS.length).toBeGreaterThan(0)
    for (const vector of KEYS) {
      const input = deriveInput(vector)
      expect(toHex(runner.run(input))).toBe(vector.keyHex)
      expect([input.password.some(Boolean), runner.engine.memory.some(Boolean)]).toEqual([false, false])
    }
  })

  test('gives back the memory of a job above its own cost', () => {
    const runner = new SyncRunner(chooseKernel(kernel), 4)
    runner.run({ ...deriveInput(KEYS[0]), garlic: 5 })
    expect(runner.engine).toBeUndefined()
  })
})

test('a kernel that cannot start gives a coded error, and the password is still wiped', async () => {
  const runner = new SyncRunner({ addon: { path: '/removed/by/a/deployment.node' } }, 4)
  const input = { ...deriveInput(KEYS[0]), password: Uint8Array.of(1, 2, 3) }
  await expectCode(() => runner.run(input), 'WORKER_FAILED')
  expect(toHex(input.password)).toBe('000000')
})
