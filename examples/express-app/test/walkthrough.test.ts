import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { riffleShuffle } from 'riffle-core/graph'
import { expect, test } from 'vitest'
import { ROOT, runNode, scratchFolder } from '../../../test/support/processes.js'
import { walkThrough } from '../dist/demo/walkthrough.js'

test('the rounds that the demo shows end in the real order, as soon as every card has its own history', () => {
  const property = fc.property(fc.string({ unit: 'binary', minLength: 8, maxLength: 12 }), (salt) => {
    const { decks, layers, cells } = walkThrough(salt, 'one')
    expect(decks.at(-1).map(({ number }) => number)).toEqual([
      ...riffleShuffle(Buffer.from(salt), 3).permutation,
    ])
    const histories = decks.map((deck) => new Set(deck.map(({ history }) => history)).size)
    expect(histories.indexOf(8)).toBe(decks.length - 1)
    const other = walkThrough(salt, 'two')
    expect(other.layers).toEqual(layers)
    expect(new Set([...cells, ...other.cells]).size).toBe(2 * 56)
  })
  fc.assert(property, { seed: 1, numRuns: 50 })
})

test(`the manual's pictures are what the script draws today`, async () => {
  const folder = scratchFolder()
  await runNode(['examples/express-app/dist/demo/write-pictures.js', folder])
  expect(readdirSync(folder)).toHaveLength(4)
  for (const name of readdirSync(folder)) {
    expect(readFileSync(join(ROOT, 'docs', name), 'utf8'), name).toBe(
      readFileSync(join(folder, name), 'utf8'),
    )
  }
})
