import { existsSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { cheapHasher, range, seededBytes } from '../../../test/support/helpers.js'
import { ROOT } from '../../../test/support/processes.js'
import { createNativeEngine, loadAddon } from '../../riffle-core/build/kernel/native-engine.js'
import { inputs, runOn, testKernel } from '../../riffle-core/test/support/kernel-suite.js'
import { binaryOf, HOST } from '../scripts/compilers.mjs'

// The sanitizer run names its own build.
const path = process.env.RIFFLE_TEST_ADDON ?? join(ROOT, 'packages/riffle-native', binaryOf(HOST))
const addon = existsSync(path) ? loadAddon(path) : undefined
const kernelFor = (instructionSet) => ({ name: 'riffle-native', locate: () => ({ path, instructionSet }) })

function againstWasm(instructionSet) {
  const hashers = [kernelFor(instructionSet), 'wasm'].map((kernel) => cheapHasher({ kernel, threads: 1 }))
  return async (input) => {
    const [native, wasm] = await Promise.all(hashers.map((hasher) => runOn(hasher, input)))
    expect(native).toEqual(wasm)
  }
}

describe.runIf(addon).each(addon?.instructionSets ?? ['portable'])('the %s kernel', (instructionSet) => {
  const kernel = kernelFor(instructionSet)
  testKernel(kernel, () => createNativeEngine(kernel.locate()))

  test('equals the WebAssembly kernel at larger costs', () =>
    fc.assert(fc.asyncProperty(inputs(11), againstWasm(instructionSet)), { numRuns: 30 }))
})

describe.runIf(addon)('the addon', () => {
  // A short row often has a lopsided word, which is the hardest case for the plan.
  test('equals the WebAssembly kernel for 500 salts and password lengths', async () => {
    const compare = againstWasm(addon.instructionSets[0])
    for (const n of range(500)) {
      const [salt, password] = [seededBytes(n, 8 + (n % 41)), new Uint8Array(n).fill(n)]
      await compare({ purpose: 0, garlic: 4 + (n % 2), depth: 1, length: 16 + (n % 49), salt, password })
    }
  })

  const validArguments = () => ({
    set: 'portable',
    memory: new Uint8Array(addon.memorySize(4)).fill(1),
    garlic: 4,
    depth: 1,
    message: new Uint8Array(60),
    salt: new Uint8Array(16),
    tag: new Uint8Array(32),
    isCancelled: () => false,
  })

  test('stays inside memory of the size that it asks for, wherever that starts', () => {
    for (const offset of [1, 63, 1023]) {
      const whole = new Uint8Array(offset + addon.memorySize(4) + 1024).fill(1)
      const memory = whole.subarray(offset, -1024)
      expect(addon.scramble(...Object.values({ ...validArguments(), memory }))).toBe(true)
      memory.fill(1)
      expect(whole.every((byte) => byte === 1)).toBe(true)
    }
  })

  test.for([
    ['an unknown instruction set', () => ({ set: 'mmx' })],
    [`another processor's instruction set`, () => ({ set: process.arch === 'x64' ? 'neon' : 'avx2' })],
    ['too little memory', ({ memory }) => ({ memory: memory.subarray(1) })],
    ['shared memory', ({ memory }) => ({ memory: new Uint8Array(new SharedArrayBuffer(memory.length)) })],
    ['memory of another type', ({ memory }) => ({ memory: new Uint32Array(memory.length) })],
    ['a garlic too large for the memory', () => ({ garlic: 5 })],
    ['a garlic of 3', () => ({ garlic: 3 })],
    ['a garlic that wraps', () => ({ garlic: 2 ** 32 + 4 })],
    ['a garlic of 4.5', () => ({ garlic: 4.5 })],
    ['a garlic of NaN', () => ({ garlic: Number.NaN })],
    ['a depth of 0', () => ({ depth: 0 })],
    ['a message that is text', () => ({ message: 'x' })],
    ['a salt of 49 bytes', () => ({ salt: new Uint8Array(49) })],
    ['a salt inside the memory', ({ memory }) => ({ salt: memory.subarray(2048, 2064) })],
    ['an empty tag', () => ({ tag: new Uint8Array(0) })],
    ['a tag of 65 bytes', () => ({ tag: new Uint8Array(65) })],
    ['no function to ask', () => ({ isCancelled: undefined })],
  ])('refuses %s and writes nothing', ([, change]) => {
    const valid = validArguments()
    expect(() => addon.scramble(...Object.values({ ...valid, ...change(valid) }))).toThrow(
      expect.objectContaining({ code: 'ERR_RIFFLE_INVALID_ARGUMENT' }),
    )
    expect([valid.memory.includes(0), valid.tag.some(Boolean)]).toEqual([false, false])
  })

  test.for([undefined, 3, 21])('has no memory size for a garlic of %s', (garlic) => {
    expect(() => addon.memorySize(garlic)).toThrow('takes a garlic')
  })
})
