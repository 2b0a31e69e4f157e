import { describe, expect, it } from 'vitest'
import { workOf } from '../../../packages/riffle-core/build/cost.js'
import { xor } from '../compress.mjs'
import { catenaGraph } from '../graphs/catena.mjs'
import { parentsOf } from '../graphs/graph.mjs'
import { riffleGraph } from '../graphs/riffle.mjs'
import { replay } from '../referee.mjs'
import { honest } from '../strategies/honest.mjs'
import { argon2i, balloon, carryOut, tagAfter } from './labels.mjs'

const honestScore = (graph) => replay(graph, honest(graph))

describe('the graph of', () => {
  it('Riffle takes the compressions of the format, in a row and a half', () => {
    const cost = { garlic: 6, depth: 2 }
    const score = honestScore(riffleGraph({ ...cost, salt: Buffer.alloc(16) }))
    expect(score).toMatchObject({ steps: 25 * 64, calls: workOf(cost), peak: 96 })
  })

  it('Argon2i gives the tag of RFC 9106, section 5.2', () => {
    const hash = argon2i({
      password: Buffer.alloc(32, 1),
      salt: Buffer.alloc(16, 2),
      secret: Buffer.alloc(8, 3),
      data: Buffer.alloc(12, 4),
      blocks: 32,
      passes: 3,
      lanes: 4,
    })
    const cells = carryOut(hash, honest(hash.graph))
    const lastColumn = [0, 1, 2, 3].map((lane) => cells.get(hash.graph.vertexAt(lane, 3 * 8 - 1)))
    expect(hash.tag(lastColumn.reduce(xor)).toString('hex')).toBe(
      'c814d9d1dc7f37aa13f0d77f2494bda1c8de6b016dd388d29952a4c4672b6ce8',
    )
  })

  // From the tests of RustCrypto's balloon-hash, which agree with two other implementations.
  it.each([
    ['hunter42', 'examplesalt', 1024, '716043dff777b44aa7b88dcbab12c078abecfac9d289c5b5195967aa63440dfb'],
    ['', 'salt', 3, '5f02f8206f9cd212485c6bdf85527b698956701ad0852106f94b94ee94577378'],
  ])('Balloon gives the published hash of "%s"', (password, salt, blocks, expected) => {
    const hash = balloon({ password, salt, blocks, rounds: 3 })
    expect(tagAfter(hash, honest(hash.graph))).toBe(expected)
    expect(honestScore(hash.graph)).toMatchObject({ calls: 13 * blocks - 1, peak: blocks })
  })

  it('Catena flips each bit of the column from the highest to the lowest and back, in each stack', () => {
    const graph = catenaGraph({ garlic: 3, depth: 2 })
    const crossedFrom5 = [1, 7, 4, 7, 1, 1, 7, 4, 7, 1]
    expect(graph.size).toBe(8 * (1 + crossedFrom5.length))
    for (const [row, column] of crossedFrom5.entries()) {
      const vertex = 8 * (row + 1) + 5
      expect([...parentsOf(graph, vertex)]).toEqual([vertex - 1, 8 * row + 5, 8 * row + column])
    }
  })
})
