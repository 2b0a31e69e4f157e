// Where a record that does not describe itself keeps its digest and its salt.
import type { StoredValue } from 'riffle-core'
import { checkChoice, checkInteger, invalidArgument } from 'riffle-shared'
import { decodeText, HASH_ENCODINGS, rawDigest, readSalt, SALT_ENCODINGS } from './columns.js'

export interface LayoutOptions {
  /** The record's shape, such as `<salt>:<hash>`. Default: `<hash>`, with any salt in a column of its own. */
  layout?: string | undefined
  /** Default: `hex`. A BLOB of raw bytes is read under either. */
  hashEncoding?: 'hex' | 'base64' | undefined
  /** Default: `utf8`, the salt's text as it is. The others are for old code that decoded the salt. */
  saltEncoding?: 'hex' | 'base64' | 'utf8' | undefined
  /** Reads only records whose salt has this many characters. */
  saltLength?: number | undefined
}

export interface Layout {
  /** Tells it from the layouts of other records. */
  name: string
  saltEncoding: 'hex' | 'base64' | 'utf8'
  hasSaltColumn: boolean
  split(
    record: StoredValue,
    salt: StoredValue | undefined,
  ): { digest: Uint8Array; salt: Uint8Array } | undefined
}

export const LAYOUT_OPTIONS = ['layout', 'hashEncoding', 'saltEncoding', 'saltLength']
const NO_SALT = new Uint8Array()

export function layoutOf(options: LayoutOptions, digestBytes: number, isSalted: boolean): Layout {
  const { layout = '<hash>', saltLength } = options
  const hashEncoding = checkChoice(options.hashEncoding ?? 'hex', 'hashEncoding', HASH_ENCODINGS)
  const saltEncoding = checkChoice(options.saltEncoding ?? 'utf8', 'saltEncoding', SALT_ENCODINGS)
  if (saltLength !== undefined) checkInteger(saltLength, 'saltLength', 1, 2048)
  const pattern = patternOf(layout, digestPattern(hashEncoding, digestBytes), saltLength)
  const holdsSalt = layout.includes('<salt>')
  if (holdsSalt && !isSalted)
    throw invalidArgument('layout has a <salt> that nothing hashes. Put <salt> in input.')

  if (saltLength === undefined && /<salt>[a-z0-9]*<hash>|<hash>[a-z0-9]*<salt>/i.test(layout)) {
    throw invalidArgument(
      'With no mark between <salt> and <hash>, give saltLength, or other formats would fit the layout.',
    )
  }

  return {
    name: `${layout} ${hashEncoding}`,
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

function patternOf(layout: unknown, digest: string, saltLength: number | undefined): RegExp {
  const parts = typeof layout === 'string' ? layout.split(/(<[a-z]+>)/) : []
  const fields = parts.filter((_, index) => index % 2 === 1).sort()
  if (!['<hash>', '<hash><salt>'].includes(fields.join(''))) {
    throw invalidArgument('layout must hold <hash> once, <salt> at most once, and otherwise fixed text.')
  }
  const sources = parts.map((part, index) => {
    if (part === '<hash>') return `(?<hash>${digest})`
    if (part !== '<salt>') return literally(part)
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
