import { invalidArgument } from 'riffle-shared'
import type { Layer } from './gen-graph.js'

export const MAX_DRAWN_GARLIC = 6
const COLUMN_GAP = 44
const ROW_GAP = 48
const MARGIN = 16

/**
 * Draws one stack as an SVG document, inputs on top. It has no script or style, so a strict CSP allows it.
 *
 * @example drawGraph(genGraph(riffleShuffle(salt, 3).permutation))
 */
export function drawGraph(layers: readonly Layer[]): string {
  const size = layers[0]?.first.length
  if (!size || size > 2 ** MAX_DRAWN_GARLIC) {
    throw invalidArgument(`drawGraph takes a graph with a garlic of 1 to ${MAX_DRAWN_GARLIC}.`)
  }
  const x = (column: number): number => MARGIN + column * COLUMN_GAP
  const y = (row: number): number => MARGIN + row * ROW_GAP
  const edges = (parent: keyof Layer): string =>
    layers
      .flatMap((layer, row) =>
        Array.from(layer[parent], (from, to) => `M${x(from)} ${y(row)}L${x(to)} ${y(row + 1)}`),
      )
      .join('')
  const rows = Array.from({ length: layers.length + 1 }, (_, row) => row)
  const chains = rows.map((row) => `M${x(0)} ${y(row)}H${x(size - 1)}`).join('')
  const vertices = rows.flatMap((row) =>
    Array.from({ length: size }, (_, column) => `<circle cx="${x(column)}" cy="${y(row)}" r="5"/>`),
  )
  const width = x(size - 1) + MARGIN
  const height = y(layers.length) + MARGIN
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">`,
    `<title>A riffle graph of ${rows.length} rows with ${size} vertices each</title>`,
    `<path d="${chains}" fill="none" stroke="#cbd5e1"/>`,
    `<path d="${edges('second')}" fill="none" stroke="#f59e0b" stroke-width="1.5"/>`,
    `<path d="${edges('first')}" fill="none" stroke="#2563eb" stroke-width="1.5"/>`,
    `<g fill="#475569">${vertices.join('')}</g>`,
    '</svg>\n',
  ].join('\n')
}
