import type { Layer } from 'riffle-core/graph'
import { atStep, box, drawing, element, fromStep, xOf } from './svg.js'
import { CARDS, GARLIC, type Walkthrough } from './walkthrough.js'

const ROW_GAP = 64
const CARD_HEIGHT = 34
const CELL_SIZE = 26
const PARENTS = ['second', 'first'] as const

const yOf = (row: number): number => 20 + row * ROW_GAP

export const GRAPH_HEIGHT = yOf(2 * GARLIC) + 20

/** The line from a vertex up to one of its parents. Layer 0 lies between the first two rows. */
function lineTo(parent: number, column: number, layer: number, boxHeight: number): string {
  return `M${xOf(parent)} ${yOf(layer) + boxHeight / 2}L${xOf(column)} ${yOf(layer + 1) - boxHeight / 2}`
}

function linesOf(parents: Uint32Array, layer: number, boxHeight: number): string[] {
  return Array.from(parents, (parent, column) => lineTo(parent, column, layer, boxHeight))
}

/** Steps 1 to 3 each add a layer, step 4 adds the mirror image, and step 5 adds the second parents. */
export function drawRoutes({ order, layers }: Walkthrough): string {
  const stepOf = (row: number): number => Math.min(row, GARLIC + 1)
  const lines = (parent: keyof Layer, layer: number): string => {
    const d = linesOf((layers[layer] as Layer)[parent], layer, CARD_HEIGHT).join('')
    return element('path', { class: parent, d })
  }
  let deck = order
  const rows = [drawCards(deck, 0)]
  for (const [layer, { first }] of layers.entries()) {
    const above = deck
    deck = Array.from(first, (parent) => above[parent] as number)
    rows.push(fromStep(stepOf(layer + 1), lines('first', layer), drawCards(deck, layer + 1)))
  }
  const seconds = fromStep(GARLIC + 2, ...layers.map((_, layer) => lines('second', layer)))
  return drawing(
    `The graph of the order ${order.join(' ')}: seven rows, joined by lines`,
    GRAPH_HEIGHT,
    seconds,
    ...rows,
  )
}

/** Each card shows its number in binary too. In the upper rows, the digit that decides its next move is marked. */
function drawCards(deck: number[], row: number): string {
  const y = yOf(row)
  const cards = deck.flatMap((number, column) => {
    const x = xOf(column)
    const digits = [...number.toString(2).padStart(GARLIC, '0')].flatMap((digit, index) => {
      const place = { x: x + (index - 1) * 10, y: y + 8 }
      if (index !== row) return [element('text', { ...place, class: 'digits' }, digit)]
      const chip = box(place.x, place.y, 10, 13, { class: `bit-${digit}`, rx: 3 })
      return [chip, element('text', { ...place, class: `digits on-bit-${digit}` }, digit)]
    })
    return [
      box(x, y, 38, CARD_HEIGHT, { class: 'card' }),
      element('text', { x, y: y - 7, class: 'number' }, number),
      ...digits,
    ]
  })
  return cards.join('')
}

/** The filled graph. With `original`, the lines that differ from that graph stand out. */
export function drawCells({ layers, cells }: Walkthrough, original?: Walkthrough): string {
  const lines = PARENTS.flatMap((parent) =>
    layers.flatMap((parents, layer) =>
      linesOf(parents[parent], layer, CELL_SIZE).map((d, column) => {
        const hasMoved = original?.layers[layer]?.[parent][column] !== parents[parent][column]
        return element('path', { class: !original ? parent : hasMoved ? 'moved' : 'quiet', d })
      }),
    ),
  )
  const description = 'Seven rows of eight coloured cells, joined by lines'
  return drawing(description, GRAPH_HEIGHT, drawChains(layers), ...lines, ...cells.map(drawCell))
}

/** Step n fills cell n, and marks the cells that it is made from. */
export function drawFilling({ layers, cells }: Walkthrough): string {
  const lines = PARENTS.flatMap((parent) =>
    layers.flatMap((parents, layer) => linesOf(parents[parent], layer, CELL_SIZE)),
  )
  return drawing(
    'Seven rows of eight cells, which are filled one by one',
    GRAPH_HEIGHT,
    drawChains(layers),
    element('path', { class: 'quiet', d: lines.join('') }),
    ...cells.map((_, index) => box(...placeOf(index), CELL_SIZE, CELL_SIZE, { class: 'card' })),
    ...cells.map((cell, index) => fromStep(index + 1, drawCell(cell, index))),
    ...cells.map((_, index) => atStep(index + 1, ...markInputs(layers, index))),
  )
}

function markInputs(layers: Layer[], index: number): string[] {
  const ring = (cell: number, kind: string): string =>
    box(...placeOf(cell), CELL_SIZE + 7, CELL_SIZE + 7, { class: `ring ${kind}`, rx: 9 })
  const marks = [ring(index, 'filling'), index > 0 ? ring(index - 1, 'previous') : '']
  const [layer, column] = [Math.floor(index / CARDS) - 1, index % CARDS]
  for (const kind of PARENTS) {
    const parent = layers[layer]?.[kind][column]
    if (parent === undefined) continue
    const d = lineTo(parent, column, layer, CELL_SIZE + 7)
    marks.push(element('path', { class: `ring ${kind}`, d }), ring(layer * CARDS + parent, kind))
  }
  return marks
}

/** Every cell also depends on the cell before it. */
function drawChains(layers: Layer[]): string {
  const rows = Array.from(
    { length: layers.length + 1 },
    (_, row) => `M${xOf(0)} ${yOf(row)}H${xOf(CARDS - 1)}`,
  )
  return element('path', { class: 'quiet', d: rows.join('') })
}

/** The first byte of a cell is its label and its colour. */
function drawCell(cell: string, index: number): string {
  const [x, y] = placeOf(index)
  const byte = cell.slice(0, 2)
  const fill = `hsl(${Math.round((Number.parseInt(byte, 16) * 360) / 256)},75%,78%)`
  return box(x, y, CELL_SIZE, CELL_SIZE, { fill }) + element('text', { x, y, class: 'digits on-cell' }, byte)
}

function placeOf(index: number): [x: number, y: number] {
  return [xOf(index % CARDS), yOf(Math.floor(index / CARDS))]
}
