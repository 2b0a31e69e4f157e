// What every kernel must pass. riffle-native runs it once for each instruction set.
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { cheapHasher } from '../../../../test/support/helpers.js'
import { scramblerOf } from '../../build/hasher/create-hasher.js'
import vectors from '../fixtures/riffle-1.json'
import { referenceScramble } from './reference.js'

export const fromHex = (text) => new Uint8Array(Buffer.from(text, 'hex'))
export const toHex = (bytes) => Buffer.from(bytes).toString('hex')

export function deriveInput({ passwordHex, saltHex, g, l, length }) {
  return { purpose: 1, garlic: g, depth: l, length, salt: fromHex(saltHex), password: fromHex(passwordHex) }
}

export const inputs = (maxGarlic) =>
  fc.record({
    purpose: fc.constantFrom(0, 1, 2),
    garlic: fc.integer({ min: 4, max: maxGarlic }),
    depth: fc.integer({ min: 1, max: 3 }),
    length: fc.integer({ min: 16, max: 64 }),
    salt: fc.uint8Array({ minLength: 8, maxLength: 48 }),
    password: fc.uint8Array({ maxLength: 300, size: 'max' }),
  })

export const runOn = (hasher, input) =>
  scramblerOf(hasher).pool.run('derive', { ...input, password: input.password.slice() })

// The reference is slow, and every kernel gets the same seeded inputs.
const referenceTags = new Map()

export function referenceTag(input) {
  const key = JSON.stringify(input)
  if (!referenceTags.has(key)) referenceTags.set(key, toHex(referenceScramble(input).tag))
  return referenceTags.get(key)
}

export function testKernel(kernel, createEngine) {
  test.for(vectors.records)('record vector %#', async ({ password, stored, pepperHex }) => {
    const hasher = cheapHasher({ kernel, peppers: pepperHex ? [fromHex(pepperHex)] : [] })
    expect(await hasher.verify(stored, password)).toBe(true)
    expect(await hasher.verify(stored, `!${password.slice(1)}`)).toBe(false)
  })

  test.for(vectors.derive)('key vector %#', async (vector) => {
    expect(toHex(await runOn(cheapHasher({ kernel }), deriveInput(vector)))).toBe(vector.keyHex)
  })

  test('equals the plain evaluator, on one thread whose memory is used again', async () => {
    const hasher = cheapHasher({ kernel, threads: 1 })
    const property = fc.asyncProperty(inputs(6), async (input) => {
      expect(toHex(await runOn(hasher, input))).toBe(referenceTag(input))
    })
    await fc.assert(property, { numRuns: 8 })
  })

  test.for([Number.POSITIVE_INFINITY, 3])('wipes all its memory, with a cancel at layer %d', (cancelAt) => {
    const engine = createEngine()
    let layer = 0
    const tag = engine.scramble(deriveInput(vectors.derive[0]), () => {
      expect(engine.memory.some(Boolean)).toBe(true)
      return ++layer >= cancelAt
    })
    expect([layer, tag?.length]).toEqual(cancelAt === 3 ? [3, undefined] : [8, 32])
    expect(engine.memory.some(Boolean)).toBe(false)
  })

  test('wipes all its memory when a job throws, after the longest password too', () => {
    const engine = createEngine()
    const input = { ...deriveInput(vectors.derive[0]), password: new Uint8Array(3 * 4096).fill(1) }
    const fail = () => {
      throw new Error('stop')
    }
    expect(() => engine.scramble(input, fail)).toThrow('stop')
    expect(engine.memory.some(Boolean)).toBe(false)
  })
}
