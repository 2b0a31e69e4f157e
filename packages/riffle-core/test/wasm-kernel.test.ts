import { blake2b } from '@noble/hashes/blake2.js'
import fc from 'fast-check'
import { genGraph, riffleShuffle } from 'riffle-core/graph'
import { describe, expect, test } from 'vitest'
import { range, seededBytes } from '../../../test/support/helpers.js'
import { createWasmEngine } from '../build/kernel/wasm-engine.js'
import { workerSource } from '../build/pool/worker-source.js'
import vectors from './fixtures/riffle-1.json'
import { fromHex, testKernel, toHex } from './support/kernel-suite.js'
import { G } from './support/reference.js'

const binary = Buffer.from(/AGFzbQ[\w+/=]+/.exec(workerSource)[0], 'base64')

describe('the WebAssembly kernel', () => testKernel('wasm', () => createWasmEngine(binary)))

const env = { memory: new WebAssembly.Memory({ initial: 65 }) }
const kernel = new WebAssembly.Instance(new WebAssembly.Module(binary), { env }).exports
const memory = new Uint8Array(kernel.memory.buffer)
const cell = (slot) => memory.subarray(kernel.cell(slot), kernel.cell(slot + 1))
const table = (address, length) => new Uint32Array(memory.buffer, address, length)

describe('G', () => {
  test.for(vectors.compress)('the compression vector', ({ xHex, yHex, outHex }) => {
    const y = fromHex(yHex)
    cell(0).set(fromHex(xHex).map((byte, index) => byte ^ y[index]))
    kernel.fillRow(2)
    expect(toHex(cell(1))).toBe(outHex)
  })

  test('equals the reference, at the extremes and in place too', () => {
    const cells = fc.oneof(
      fc.nat().map((seed) => seededBytes(seed, 1024)),
      fc.constantFrom(0, 0x80, 0xff).map((byte) => new Uint8Array(1024).fill(byte)),
    )
    const property = fc.property(cells, cells, fc.nat(3), (x, y, target) => {
      const zero = new Uint8Array(1024)
      for (const [slot, bytes] of [x, y, zero].entries()) cell(slot).set(bytes)
      table(kernel.cell(4), 3).set([1, 2, target])
      kernel.runSteps(kernel.cell(4), 1, 0)
      expect(toHex(cell(target))).toBe(toHex(G(G(x, y), zero)))
    })
    fc.assert(property, { numRuns: 40 })
  })
})

test('BLAKE2b equals @noble/hashes at every length of message and digest', () => {
  for (const size of range(400)) {
    const [message, dkLen] = [seededBytes(size, 400).subarray(0, size), 1 + (size % 64)]
    cell(0).set(message)
    kernel.blake2b(kernel.cell(0), size, dkLen)
    expect(memory.subarray(kernel.DIGEST.value).slice(0, dkLen)).toEqual(blake2b(message, { dkLen }))
  }
})

describe('the plan', () => {
  /** Plays the plan with vertex numbers for cells, and counts the reads that find another vertex. */
  function misreads(sigma) {
    const size = sigma.length
    kernel.layOut(Math.log2(size))
    kernel.planFirstRow()
    const slots = Int32Array.from({ length: kernel.slotCount.value }, (_, slot) => (slot < size ? slot : -1))
    const steps = table(kernel.steps.value, 3 * size)
    let count = 0
    for (const [row, layer] of [...genGraph(sigma), ...genGraph(sigma)].entries()) {
      count += slots[kernel.lastSlot()] !== (row + 1) * size - 1
      table(kernel.firstParents.value, size).set(layer.first)
      table(kernel.secondParents.value, size).set(layer.second)
      kernel.planLayer(kernel.firstParents.value, kernel.secondParents.value)
      for (let vertex = 0; vertex < size; vertex++) {
        count += slots[steps[3 * vertex]] !== row * size + layer.first[vertex]
        count += slots[steps[3 * vertex + 1]] !== row * size + layer.second[vertex]
        slots[steps[3 * vertex + 2]] = (row + 1) * size + vertex
      }
    }
    return count
  }

  test('every read finds its parent, for any salt', () => {
    fc.assert(
      fc.property(fc.nat(), fc.integer({ min: 4, max: 11 }), (seed, garlic) => {
        expect(misreads(riffleShuffle(seededBytes(seed), garlic).permutation)).toBe(0)
      }),
    )
  })

  test('a row and a half is enough for nearly sorted decks, whose words are the most lopsided', () => {
    const swaps = fc.array(fc.tuple(fc.nat(), fc.nat()), { maxLength: 40 })
    const property = fc.property(fc.integer({ min: 4, max: 10 }), fc.nat(), swaps, (garlic, turn, pairs) => {
      const size = 2 ** garlic
      const sigma = range(size).map((card) => (card + turn) % size)
      for (const [a, b] of pairs) [sigma[a % size], sigma[b % size]] = [sigma[b % size], sigma[a % size]]
      expect(misreads(sigma)).toBe(0)
    })
    fc.assert(property, { numRuns: 500 })
  })

  test('the default cost takes 12 MiB and three spare blocks', () => {
    kernel.layOut(13)
    expect(kernel.slotCount.value).toBe(12 * 1024 + 3 * 64)
  })
})
