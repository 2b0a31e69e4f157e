// Where a record that does not describe itself keeps its digest and its salt.
import type { StoredValue } from 'riffle-core'
import { checkChoice, checkInteger, invalidArgument } from 'riffle-shared'
import { decodeText, type Encoding, HASH_ENCODINGS, rawDigest, readSalt, SALT_ENCODINGS } from './columns.js'

export interface LayoutOptions {
  /**
   * The record's shape, such as `<salt>:<hash>`. Default: `<hash>`, with any salt in a column of its own. A cost
   * that each record holds stands here under its option's name, as in `<iterations>:<salt>:<hash>`.
   */
  layout?: string | undefined
  /** Default: `hex`. A BLOB of raw bytes is read under either. */
  hashEncoding?: 'hex' | 'base64' | undefined
  /**
   * Default: `utf8`, the salt's text as it is. The others are for old code that decoded the salt.
   * `hex-trimmed` drops the zero bytes at its start, as Ruby's scrypt does.
   */
  saltEncoding?: 'hex' | 'base64' | 'utf8' | 'hex-trimmed' | undefined
  /** How the costs in `layout` are written. Default: `decimal`. */
  costEncoding?: 'decimal' | 'hex' | undefined
  /** Reads only records whose salt has this many characters. */
  saltLength?: number | undefined
}

export interface Layout {
  /** Tells it from the layouts of other records. */
  name: string
  saltEncoding: Encoding
  hasSaltColumn: boolean
  split(
    record: StoredValue,
    salt: StoredValue | undefined,
  ): { digest: Uint8Array; salt: Uint8Array } | undefined
  /** The costs in a record that `split` accepts, by their names in the layout. */
  costsIn(record: StoredValue): [string, number][]
}

/** For options whose costs may stand in `layout` instead. */
export type WithCostsInLayout<Options, Cost extends keyof Options> = Omit<Options, Cost> &
  Partial<Pick<Options, Cost>> & { layout: string }

export const LAYOUT_OPTIONS = ['layout', 'hashEncoding', 'saltEncoding', 'saltLength', 'costEncoding']
const NO_SALT = new Uint8Array()

/** Whether each record holds this cost. Throws if an option sets the cost as well. */
export function isInLayout(options: LayoutOptions, name: string, option = name): boolean {
  if (typeof options.layout !== 'string' || !options.layout.includes(`<${name}>`)) return false
  if (options[option as keyof LayoutOptions] === undefined) return true
  throw invalidArgument(
    `layout has <${name}>, so each record gives that cost. Leave out the option ${option}.`,
  )
}

export function layoutOf(
  options: LayoutOptions,
  digestBytes: number,
  isSalted: boolean,
  costNames: string[] = [],
): Layout {
  const { layout = '<hash>', saltLength } = options
  const hashEncoding = checkChoice(options.hashEncoding ?? 'hex', 'hashEncoding', HASH_ENCODINGS)
  const saltEncoding = checkChoice(options.saltEncoding ?? 'utf8', 'saltEncoding', [
    ...SALT_ENCODINGS,
    'hex-trimmed',
  ])
  const isHexCost =
    checkChoice(options.costEncoding ?? 'decimal', 'costEncoding', ['decimal', 'hex']) === 'hex'
  if (saltLength !== undefined) checkInteger(saltLength, 'saltLength', 1, 2048)
  const pattern = patternOf(layout, saltLength, {
    hash: digestPattern(hashEncoding, digestBytes),
    ...Object.fromEntries(costNames.map((name) => [name, isHexCost ? '[0-9a-fA-F]{1,8}' : '\\d{1,10}'])),
  })
  const costs = costNames.filter((name) => layout.includes(`<${name}>`))
  checkCostsStandApart(layout, costs)
  if (costs.length === 0 && options.costEncoding !== undefined)
    throw invalidArgument('costEncoding is for costs in the layout, and layout has none.')
  const holdsSalt = layout.includes('<salt>')
  if (holdsSalt && !isSalted)
    throw invalidArgument('layout has a <salt> that nothing hashes. Put <salt> in input.')

  if (saltLength === undefined && /<salt>[a-z0-9]*<hash>|<hash>[a-z0-9]*<salt>/i.test(layout)) {
    throw invalidArgument(
      'With no mark between <salt> and <hash>, give saltLength, or other formats would fit the layout.',
    )
  }

  return {
    name: `${layout} ${hashEncoding}${isHexCost ? ' hex' : ''}`,
    saltEncoding,
    hasSaltColumn: isSalted && !holdsSalt,
    split(record, column) {
      const fields = pattern.exec(record.text)?.groups
      const raw =
        fields || layout !== '<hash>' || isPrintable(record) ? undefined : rawDigest(record, digestBytes)
      const digest = fields ? decodeText(fields.hash as string, hashEncoding) : raw
      if (!digest) return undefined
      if (!isSalted) return { digest, salt: NO_SALT }
      if (holdsSalt) {
        const salt = decodeText(fields?.salt as string, saltEncoding)
        return salt && { digest, salt }
      }
      if (column && saltLength !== undefined && column.text.length !== saltLength) return undefined
      return { digest, salt: readSalt(column, saltEncoding, raw !== undefined || saltEncoding === 'utf8') }
    },
    costsIn({ text }) {
      const fields = pattern.exec(text)?.groups ?? {}
      return costs.map((name) => [name, Number.parseInt(fields[name] ?? '', isHexCost ? 16 : 10)])
    },
  }
}

/** Digits beside a salt, a digest or another cost could be split in several ways, and a wrong split locks out. */
function checkCostsStandApart(layout: string, costs: string[]): void {
  for (const name of costs) {
    const besideField = `<(salt|hash)>[a-zA-Z0-9]*<${name}>|<${name}>[a-zA-Z0-9]*<(salt|hash)>`
    const besideCost = `<${name}>[0-9a-fA-F]*<(${costs.join('|')})>`
    if (new RegExp(`${besideField}|${besideCost}`).test(layout))
      throw invalidArgument(`layout needs a mark, such as "$", between <${name}> and the field beside it.`)
  }
}

/** Text in a BLOB column is not a raw digest, even where it has the length of one. */
export function isPrintable({ text, isBinary }: StoredValue): boolean {
  return !isBinary || /^[ -~]*$/.test(text)
}

function digestPattern(encoding: 'hex' | 'base64', bytes: number): string {
  if (encoding === 'hex') return `[0-9a-fA-F]{${2 * bytes}}`
  return `[\\w+/-]{${Math.ceil((bytes * 4) / 3)}}(?:={${(3 - (bytes % 3)) % 3}})?`
}

/** `known` has the pattern of each field but the salt. */
function patternOf(layout: unknown, saltLength: number | undefined, known: Record<string, string>): RegExp {
  const parts = typeof layout === 'string' ? layout.split(/<([a-z]+|N|log2N|memoryKiB)>/) : []
  const fields = parts.filter((_, index) => index % 2 === 1)
  const optional = ['salt', ...Object.keys(known).filter((name) => name !== 'hash')]
  const isLegal = fields.every((name) => name === 'hash' || optional.includes(name))
  if (!isLegal || !fields.includes('hash') || new Set(fields).size < fields.length) {
    const names = optional.map((name) => `<${name}>`).join(', ')
    throw invalidArgument(`layout must hold <hash> once, ${names} at most once, and otherwise fixed text.`)
  }
  const sources = parts.map((part, index) => {
    if (index % 2 === 0) return literally(part)
    if (part !== 'salt') return `(?<${part}>${known[part]})`
    // A salt never holds the marks around it. `<salt>$<hash>` would otherwise claim most other formats.
    const marks = `${parts[index - 1]?.at(-1) ?? ''}${parts[index + 1]?.at(0) ?? ''}`.replace(
      /[a-z0-9]/gi,
      '',
    )
    return `(?<salt>[^${literally(marks)}]${saltLength === undefined ? '+' : `{${saltLength}}`})`
  })
  return new RegExp(`^${sources.join('')}$`)
}

function literally(text: string): string {
  return text.replace(/[$()*+.?[\\\]^{|}-]/g, '\\$&')
}
