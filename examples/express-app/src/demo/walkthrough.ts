// Runs riffle-core/graph on a small deck, and keeps the steps that lead to each result.
import { createHash } from 'node:crypto'
import { evaluate, genGraph, type Layer, rifflePermutation, riffleShuffle } from 'riffle-core/graph'

export const GARLIC = 3
export const CARDS = 2 ** GARLIC
export const SAMPLE = { salt: 'pinch of salt', password: 'correct horse' }

export interface Card {
  number: number
  /** The bits that the card has drawn so far, oldest first. */
  history: string
}

export interface Walkthrough {
  /** The deck at the start, and after each round. */
  decks: Card[][]
  order: number[]
  layers: Layer[]
  /** In hexadecimal, in the order in which they are filled. */
  cells: string[]
}

export function walkThrough(salt: string, password: string): Walkthrough {
  const saltBytes = Buffer.from(salt)
  const { permutation, rounds } = riffleShuffle(saltBytes, GARLIC)
  const order = [...permutation]
  const decks = replayShuffle(saltBytes, rounds)
  if (decks[rounds]?.some(({ number }, position) => number !== order[position])) {
    throw new Error('The rounds that the demo shows do not lead to the order from riffleShuffle.')
  }
  const layers = genGraph(permutation)
  return { decks, order, layers, cells: fillCells(layers, salt, password) }
}

export function isAlone(card: Card, deck: Card[]): boolean {
  return deck.every((other) => other === card || other.history !== card.history)
}

/** How many lines of one graph lead to another parent in the other graph. */
export function countMovedLines(one: Walkthrough, other: Walkthrough): number {
  const parents = ({ layers }: Walkthrough): number[] =>
    layers.flatMap(({ first, second }) => [...first, ...second])
  const others = parents(other)
  return parents(one).filter((parent, index) => parent !== others[index]).length
}

/** riffleShuffle returns only the last order, so the decks in between come from dealing its bits again. */
function replayShuffle(salt: Buffer, rounds: number): Card[][] {
  let deck = Array.from({ length: CARDS }, (_, number) => ({ number, history: '' }))
  const decks = [deck]
  for (let round = 0; round < rounds; round++) {
    const bits = bitsOfRound(salt, round)
    const targets = rifflePermutation(bits)
    const dealt: Card[] = []
    for (const [position, { number, history }] of deck.entries()) {
      dealt[targets[position] as number] = { number, history: history + bits[position] }
    }
    deck = dealt
    decks.push(deck)
  }
  return decks
}

/** As docs/stored-formats.md defines them. Eight cards need only the first byte. */
function bitsOfRound(salt: Buffer, round: number): number[] {
  const garlicStackRoundBlock = Buffer.alloc(16)
  garlicStackRoundBlock.writeUInt32LE(GARLIC, 0)
  garlicStackRoundBlock.writeUInt32LE(round, 8)
  const hash = createHash('blake2b512').update('riffle/1/shuffle').update(garlicStackRoundBlock).update(salt)
  const byte = hash.digest().readUInt8(0)
  return Array.from({ length: CARDS }, (_, position) => (byte >> position) & 1)
}

/** A real cell is 1 KiB, mixed by Argon2's compression function. A picture needs only a colour, so BLAKE2b stands in. */
function fillCells(layers: Layer[], salt: string, password: string): string[] {
  const cells: string[] = []
  const mix = (...inputs: string[]): string => {
    const cell = createHash('blake2b512').update(JSON.stringify(inputs)).digest('hex')
    cells.push(cell)
    return cell
  }
  evaluate(mix(salt, password), [layers], mix)
  return cells
}
