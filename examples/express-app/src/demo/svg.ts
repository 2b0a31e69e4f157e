import { CARDS } from './walkthrough.js'

type Attributes = Record<string, string | number | undefined>

const COLUMN_GAP = 46
export const WIDTH = CARDS * COLUMN_GAP

/** The middle of a column. */
export const xOf = (column: number): number => (column + 0.5) * COLUMN_GAP

/** Nothing is escaped, so never pass it text that a visitor has typed. */
export function element(name: string, attributes: Attributes, ...children: (string | number)[]): string {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined)
  return `<${name}${given.map(([key, value]) => ` ${key}="${value}"`).join('')}>${children.join('')}</${name}>`
}

export function drawing(description: string, height: number, ...children: string[]): string {
  const viewBox = `0 0 ${WIDTH} ${height}`
  return element('svg', { class: 'drawing', viewBox, role: 'img', 'aria-label': description }, ...children)
}

/** A box with round corners, placed by its middle. */
export function box(x: number, y: number, width: number, height: number, attributes: Attributes): string {
  return element('rect', { x: x - width / 2, y: y - height / 2, width, height, rx: 6, ...attributes })
}

/** public/steps.js shows these from the given step onwards. Without the script, they are always shown. */
export function fromStep(step: number, ...children: string[]): string {
  return element('g', { 'data-from': step }, ...children)
}

/** public/steps.js shows these at the given step only. Without the script, they are never shown. */
export function atStep(step: number, ...children: string[]): string {
  return element('g', { 'data-at': step, class: 'off' }, ...children)
}
