// What each step of the three drawings shows, in words. A caption's index is the number of its step.
import { CARDS, GARLIC, isAlone, type Walkthrough } from './walkthrough.js'

export function shuffleCaptions({ decks, order }: Walkthrough): string[] {
  return decks.flatMap((deck, round) => {
    if (round === 0) return ['The cards start in order. No card has a history yet.']
    const tied = deck.filter((card) => !isAlone(card, deck)).length
    const ones = deck.filter(({ history }) => history.endsWith('1')).map(({ number }) => number)
    const result =
      tied > 0
        ? `${tied} cards still share a history, so the shuffle goes on.`
        : `Now every card has its own history, so the shuffle stops. The order is ${order.join(' ')}.`
    return [
      `Round ${round}: the salt gives each card a bit. Cards that drew 1: ${ones.join(', ') || 'none'}.`,
      `Round ${round}: the cards that drew 0 move to the front. ${result}`,
    ]
  })
}

export function graphCaptions({ order }: Walkthrough): string[] {
  return [
    `The top row is the shuffled deck: ${order.join(' ')}. Each card also shows its number in binary.`,
    ...['first', 'second', 'third']
      .slice(0, GARLIC)
      .map(
        (digit) =>
          `Cards whose ${digit} binary digit is 0 move to the left half, and the others to the right half. Each move leaves a blue line.`,
      ),
    'The lower half is the mirror image of the upper half.',
    'Each blue line gets an orange partner, which shows the move for the opposite digit. Every place below the top row now has two parents.',
  ]
}

export function cellCaptions({ layers, cells }: Walkthrough): string[] {
  const captions = cells.map((_, index) => {
    if (index === 0) return 'The first cell is made from the password and the salt.'
    const [row, column] = [Math.floor(index / CARDS), index % CARDS]
    const layer = layers[row - 1]
    const name = `Row ${row + 1}, cell ${column + 1}`
    if (!layer) return `${name} is made from the cell before it.`
    const [first, second] = [layer.first, layer.second].map((parents) => (parents[column] as number) + 1)
    const ending =
      index === cells.length - 1 ? ' This is the last cell. The stored hash is made from it.' : ''
    return `${name} mixes the cell before it with cells ${first} and ${second} of the row above.${ending}`
  })
  return [
    'The cards are gone, and only the lines remain. Each place is now an empty cell of memory.',
    ...captions,
  ]
}
