// Draws the manual's pictures. After a build: node examples/express-app/dist/demo/write-pictures.js docs
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { drawCells, drawRoutes, GRAPH_HEIGHT } from './draw-graph.js'
import { drawRounds } from './draw-shuffle.js'
import { demoPath } from './pages.js'
import { element, WIDTH } from './svg.js'
import { SAMPLE, walkThrough } from './walkthrough.js'

const MARGIN = 24
const HEADING_HEIGHT = 36

/** Panels side by side. The file has its own background, so it is readable on a page of any colour. */
function picture(panels: Record<string, string>): string {
  const headings = Object.keys(panels)
  const width = MARGIN + headings.length * (WIDTH + MARGIN)
  const height = HEADING_HEIGHT + GRAPH_HEIGHT + 2 * MARGIN
  const placed = Object.entries(panels).flatMap(([heading, panel], index) => {
    const x = MARGIN + index * (WIDTH + MARGIN)
    return [
      element('text', { x: x + WIDTH / 2, y: MARGIN + 10, class: 'heading' }, heading),
      element('svg', { x, y: MARGIN + HEADING_HEIGHT, width: WIDTH, height: GRAPH_HEIGHT }, panel),
    ]
  })
  const viewBox = `0 0 ${width} ${height}`
  const root = { xmlns: 'http://www.w3.org/2000/svg', class: 'drawing', width, height, viewBox }
  const style = readFileSync(demoPath('public/drawing.css'), 'utf8').replace(/\s+/g, ' ')
  const paper = element('rect', { class: 'paper', width, height, rx: 14 })
  return `${element('svg', root, element('title', {}, headings.join('. ')), element('style', {}, style), paper, ...placed)}\n`
}

const walk = walkThrough(SAMPLE.salt, SAMPLE.password)
const shuffle = { 'The salt shuffles a deck': drawRounds(walk, GRAPH_HEIGHT) }
const graph = { 'The order becomes a graph': drawRoutes(walk) }
const cells = { 'The password fills the cells': drawCells(walk) }
const pictures = {
  overview: { ...shuffle, ...graph, ...cells },
  shuffle,
  graph,
  cells: {
    ...cells,
    'Another password: the same lines': drawCells(walkThrough(SAMPLE.salt, `${SAMPLE.password}!`)),
    'Another salt: other lines': drawCells(walkThrough(`${SAMPLE.salt}!`, SAMPLE.password)),
  },
}

const [folder] = process.argv.slice(2)
if (!folder) throw new Error('Name the folder for the pictures, such as docs.')
for (const [name, panels] of Object.entries(pictures))
  writeFileSync(join(folder, `riffle-${name}.svg`), picture(panels))
