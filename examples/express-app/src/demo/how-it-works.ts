import { type Response, Router } from 'express'
import { formField } from '../pages.js'
import { cellCaptions, graphCaptions, shuffleCaptions } from './captions.js'
import { drawCells, drawFilling, drawRoutes } from './draw-graph.js'
import { drawMovingCards } from './draw-shuffle.js'
import { sendDemoPage } from './pages.js'
import { CARDS, countMovedLines, SAMPLE, walkThrough } from './walkthrough.js'

const MIN_SALT_BYTES = 8
const MAX_SALT_BYTES = 48

export function howItWorksRoutes(): Router {
  // The form is posted, so that a password never ends up in the browser's history.
  return Router()
    .get('/demo/how-it-works', (_req, res) => showWalkthrough(res, SAMPLE.salt, SAMPLE.password))
    .post('/demo/how-it-works', (req, res) =>
      showWalkthrough(res, formField(req, 'salt'), formField(req, 'word')),
    )
}

function showWalkthrough(res: Response, salt: string, password: string): void {
  const bytes = Buffer.byteLength(salt)
  const isUsable = bytes >= MIN_SALT_BYTES && bytes <= MAX_SALT_BYTES
  const problem = `A salt has ${MIN_SALT_BYTES} to ${MAX_SALT_BYTES} bytes. This salt has ${bytes}.`
  const content = isUsable ? describe(salt, password) : { problem }
  sendDemoPage(isUsable ? res : res.status(400), 'how-it-works', { salt, password, ...content })
}

function describe(salt: string, password: string): object {
  const walk = walkThrough(salt, password)
  const otherSalt = Buffer.byteLength(salt) < MAX_SALT_BYTES ? `${salt}!` : [...salt].slice(0, -1).join('')
  const comparisons = [
    { title: 'Another salt', salt: otherSalt, password },
    { title: 'Another password', salt, password: `${password}!` },
  ].map((inputs) => {
    const other = walkThrough(inputs.salt, inputs.password)
    return { ...inputs, picture: drawCells(other, walk), movedLines: countMovedLines(other, walk) }
  })
  return {
    rounds: walk.decks.length - 1,
    order: walk.order.join(' '),
    shuffle: { picture: drawMovingCards(walk), captions: shuffleCaptions(walk) },
    graph: { picture: drawRoutes(walk), captions: graphCaptions(walk) },
    cells: { picture: drawFilling(walk), captions: cellCaptions(walk) },
    original: drawCells(walk, walk),
    lines: 2 * CARDS * walk.layers.length,
    comparisons,
  }
}
