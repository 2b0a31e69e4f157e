// Numbers in a record's fixed text that may be its costs. A layout that names them reads records of every cost.
import type { LayoutOptions } from '../custom/layout.js'
import { ceilingsOf, memoryAsked } from '../hashes/limits.js'
import type { Cut } from './cuts.js'

type CostEncoding = 'decimal' | 'hex'

/** A number in the layout, and where it stands. */
interface Figure {
  value: number
  start: number
  end: number
}

export interface RecordedCosts {
  /** The layout with its costs named, and any cost that the record does not hold. */
  options: object
  /** Rough milliseconds. */
  work: number
  odds: number
}

// A number stands alone, or after one letter as in `n16384`. The digits of `sha256` and `pbkdf2` are no number.
const FIGURES = {
  decimal: /(?<=^|[^a-z0-9>]|(?:^|[^a-z>])[a-z])(?<!\d)\d{1,10}(?![\d<]|[a-z]{2}|[a-z]<)/gi,
  hex: /(?<![a-z0-9<>])[0-9a-f]{1,8}(?![a-z0-9<>])/gi,
}
const COST_ENCODINGS: CostEncoding[] = ['decimal', 'hex']
/** Three costs can be chosen among this many numbers in 120 ways. */
const MAX_FIGURES = 6

/** The counts of rounds that the record may name. */
export function countsIn(cut: Cut, max: number): number[] {
  const values = COST_ENCODINGS.flatMap((encoding) => figuresIn(cut, encoding)).map(({ value }) => value)
  return [...new Set(values)].filter((value) => value >= 1 && value <= max)
}

/** The cut's options for a count that has matched: as a field of the layout if the record names it. */
export function withCount(cut: Cut, count: number): LayoutOptions & { iterations?: number } {
  for (const encoding of COST_ENCODINGS) {
    const figure = figuresIn(cut, encoding).findLast(({ value }) => value === count)
    if (figure) return named(cut, encoding, { iterations: figure })
  }
  return { iterations: count, ...cut.options }
}

export function scryptCostsIn(cut: Cut): RecordedCosts[] {
  const found: RecordedCosts[] = []
  for (const encoding of COST_ENCODINGS) {
    // Ruby's scrypt writes its costs in hex, and drops the zero bytes at the start of 1 salt in 256.
    const isRuby = encoding === 'hex' && cut.options.saltEncoding === 'hex'
    const add = (figures: Record<string, Figure>, N: number, r: number, p: number, odds: number): void => {
      const isLegal = N >= 2 && Number.isInteger(Math.log2(N)) && r >= 1 && p >= 1
      if (!isLegal || !fitsMemory((128 * r * N) / 2 ** 20, p)) return
      const options = { ...named(cut, encoding, figures), ...(isRuby && { saltEncoding: 'hex-trimmed' }) }
      found.push({ options, work: 1 + (N * r * p) / 2500, odds: encoding === 'hex' ? odds / 2 : odds })
    }
    const figures = figuresIn(cut, encoding)
    for (const [size, r, p, odds] of triplesOf(figures)) {
      add({ N: size, r, p }, size.value, r.value, p.value, 10 * odds)
      add({ log2N: size, r, p }, 2 ** size.value, r.value, p.value, 10 * odds)
    }
    for (const size of figures) {
      add({ N: size }, size.value, 8, 1, 2)
      add({ log2N: size }, 2 ** size.value, 8, 1, 2)
    }
  }
  return found
}

export function argon2CostsIn(cut: Cut): RecordedCosts[] {
  return triplesOf(figuresIn(cut, 'decimal')).flatMap(([memoryKiB, passes, lanes, odds]) => {
    const isLegal = passes.value >= 1 && lanes.value >= 1 && memoryKiB.value >= 8 * lanes.value
    if (!isLegal || !fitsMemory(memoryKiB.value / 1024, passes.value)) return []
    const options = named(cut, 'decimal', { memoryKiB, passes, lanes })
    const work = 1 + (memoryKiB.value * passes.value) / 1000
    // Libraries agree on no order, so each order is likelier than any guess at fixed costs.
    return (['id', 'i'] as const).map((type) => ({
      options: { type, ...options },
      work,
      odds: (0.1 + odds) * (type === 'id' ? 1 : 0.3),
    }))
  })
}

function figuresIn({ options: { layout = '' } }: Cut, encoding: CostEncoding): Figure[] {
  return Array.from(layout.matchAll(FIGURES[encoding]), ({ 0: digits, index }) => ({
    value: Number.parseInt(digits, encoding === 'hex' ? 16 : 10),
    start: index,
    end: index + digits.length,
  })).slice(0, MAX_FIGURES)
}

/** Every choice of three figures, with its odds. Three in a row are the likeliest. */
function triplesOf(figures: Figure[]): [Figure, Figure, Figure, number][] {
  const triples: [Figure, Figure, Figure, number][] = []
  for (const [a, first] of figures.entries()) {
    for (const [b, second] of figures.entries()) {
      for (const [c, third] of figures.entries()) {
        if (new Set([a, b, c]).size < 3) continue
        const odds = b === a + 1 && c === b + 1 ? 1 : a < b && b < c ? 0.6 : 0.3
        triples.push([first, second, third, odds])
      }
    }
  }
  return triples
}

function named(cut: Cut, encoding: CostEncoding, figures: Record<string, Figure>): LayoutOptions {
  let layout = cut.options.layout as string
  // From the end, so that the earlier figures keep their places.
  for (const [name, { start, end }] of Object.entries(figures).sort((a, b) => b[1].start - a[1].start)) {
    layout = `${layout.slice(0, start)}<${name}>${layout.slice(end)}`
  }
  return { ...cut.options, layout, ...(encoding === 'hex' && { costEncoding: encoding }) }
}

function fitsMemory(memoryMiB: number, fills: number): boolean {
  return memoryAsked(memoryMiB, fills) <= ceilingsOf().maxMemoryMiB
}
