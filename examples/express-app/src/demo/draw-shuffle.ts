import { atStep, box, drawing, element, fromStep, xOf } from './svg.js'
import { type Card, isAlone, type Walkthrough } from './walkthrough.js'

const CARD_WIDTH = 38
const BIT_GAP = 21
/** How far a card that drew 1 slides down before the cards move. */
const DROP = 16

/** Cards that move. Round r takes two steps: the cards draw a bit at step 2r - 1, and move at step 2r. */
export function drawMovingCards({ decks, order }: Walkthrough): string {
  const rounds = decks.length - 1
  const height = 46 + rounds * BIT_GAP
  const cards = (decks[rounds] as Card[]).map((card) => drawMovingCard(card, decks, height))
  const ties = decks.map((deck, round) => atStep(2 * round, ...drawTies(deck, height + 12)))
  return drawing(`Eight cards that end in the order ${order.join(' ')}`, height + 38, ...ties, ...cards)
}

function drawMovingCard({ number, history }: Card, decks: Card[][], height: number): string {
  const columns = decks.map((deck) => deck.findIndex((card) => card.number === number))
  const places = columns.flatMap((column, round) => {
    const resting = `${xOf(column)} 2`
    return round === history.length
      ? [resting]
      : [resting, `${xOf(column)} ${2 + Number(history[round]) * DROP}`]
  })
  const aloneAfter = decks.findIndex((deck, round) => isAlone(deck[columns[round] as number] as Card, deck))
  const bits = [...history].map((bit, round) => {
    const y = 50 + round * BIT_GAP
    const chip = box(0, y, 24, 17, { class: `bit-${bit}`, rx: 5 })
    return fromStep(2 * round + 1, chip, element('text', { y, class: `digits on-bit-${bit}` }, bit))
  })
  return element(
    'g',
    { 'data-places': places.join(), transform: `translate(${places.at(-1)})` },
    box(0, height / 2, CARD_WIDTH, height, { class: 'card' }),
    fromStep(2 * aloneAfter, box(0, height / 2, CARD_WIDTH, height, { class: 'card alone' })),
    element('text', { y: 21, class: 'number large' }, number),
    ...bits,
  )
}

/** Cards with the same history are always neighbours, so one bracket marks each group. */
function drawTies(deck: Card[], y: number): string[] {
  return [...new Set(deck.map(({ history }) => history))].flatMap((history) => {
    const left = xOf(deck.findIndex((card) => card.history === history))
    const right = xOf(deck.findLastIndex((card) => card.history === history))
    if (left === right) return []
    return [
      element('path', { class: 'bracket', d: `M${left - 16} ${y - 5}v5H${right + 16}v-5` }),
      element('text', { x: (left + right) / 2, y: y + 12, class: 'note' }, 'same history'),
    ]
  })
}

/** The same shuffle as a still picture, with one row for each round. */
export function drawRounds({ decks, order }: Walkthrough, height: number): string {
  const yOf = (round: number): number => 22 + (round * (height - 44)) / (decks.length - 1)
  const rows = decks.flatMap((deck, round) =>
    deck.flatMap((card, column) => {
      const [x, y] = [xOf(column), yOf(round)]
      const from = decks[round - 1]?.findIndex(({ number }) => number === card.number)
      const line = {
        class: `move-${card.history.at(-1)}`,
        d: `M${xOf(from ?? 0)} ${yOf(round - 1) + 20}L${x} ${y - 20}`,
      }
      return [
        from === undefined ? '' : element('path', line),
        box(x, y, CARD_WIDTH, 40, { class: isAlone(card, deck) ? 'card alone' : 'card' }),
        element('text', { x, y: round === 0 ? y : y - 7, class: 'number' }, card.number),
        element('text', { x, y: y + 10, class: 'digits' }, card.history),
      ]
    }),
  )
  return drawing(`Eight cards, shuffled round by round into the order ${order.join(' ')}`, height, ...rows)
}
