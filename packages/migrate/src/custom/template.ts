// What a function is fed, such as `<salt>-<password>`. A wrapped record holds it as a word: `Sx2dP`.
import { invalidArgument } from 'riffle-shared'
import { damaged } from '../hashes/fields.js'
import { hashOf, hmacOf } from '../hashes/hashes.js'

export interface Pieces {
  password: Uint8Array
  salt: Uint8Array
  pepper?: Uint8Array | undefined
}

/** A letter, `x` with the hex of some punctuation, or a call. */
type Part = string | Call

/** A digest that is taken first, such as `md5-hex(<salt>)`. Its word is `Fmd5-hexSE`, with `M` after an HMAC's key. */
interface Call {
  hash: string
  encoding: 'hex' | 'base64'
  key: Part[] | undefined
  message: Part[]
}

const LETTERS: Record<string, string> = {
  '<password>': 'P',
  '<salt>': 'S',
  // Symfony and Spring leave the braces out with an empty salt.
  '{<salt>}': 'B',
  '<pepper>': 'K',
  '<raw>': 'R',
  '<hex>': 'H',
}
const TEMPLATE_TOKEN = /\{<salt>\}|<[a-z]+>|[a-z][a-z0-9-]*\(|, ?|./gs
const WORD_TOKEN = /F(?:hmac-)?(?:md5|sha(?:1|224|256|384|512))-(?:hex|base64)|x(?:[0-9a-f]{2})+|./gs
// No letters or digits: a secret typed in as text would be stored in every wrapped record.
const PUNCTUATION = /^[ -/:;=?@[-`{-~]+$/
const MAX_PUNCTUATION = 4
const MAX_WORD_LENGTH = 128

export function toWord(template: unknown, option: string): string {
  /** For each call that is open: whether it still waits for the comma after its key. */
  const awaitsKey: boolean[] = []
  let word = ''
  let marks = ''
  const add = (letters: string): void => {
    if (marks !== '') word += marks.length > MAX_PUNCTUATION ? '?' : `x${Buffer.from(marks).toString('hex')}`
    word += letters
    marks = ''
  }
  for (const token of (typeof template === 'string' && template.match(TEMPLATE_TOKEN)) || []) {
    if (token === ')' && awaitsKey.length > 0) {
      awaitsKey.pop()
      add('E')
    } else if (token.startsWith(',') && awaitsKey.at(-1)) {
      awaitsKey[awaitsKey.length - 1] = false
      add('M')
    } else if (PUNCTUATION.test(token)) {
      marks += token
    } else if (token.endsWith('(')) {
      awaitsKey.push(token.startsWith('hmac-'))
      // A name that runs on into `x` and hex digits would store fixed text.
      add(token.endsWith('-hex(') || token.endsWith('-base64(') ? `F${token.slice(0, -1)}` : '?')
    } else {
      add(LETTERS[token] ?? '?')
    }
  }
  add('')
  if (isWord(word)) return word
  throw invalidArgument(
    `${option} must be made of <password>, <salt>, <pepper> and digests such as md5-hex(<salt>) or hmac-sha512-base64(<pepper>, <password>), with up to 4 punctuation marks between them. Give fixed text as the pepper.`,
  )
}

export function isWord(word: unknown): word is string {
  return typeof word === 'string' && word !== '' && partsOf(word) !== undefined
}

/** Undefined if the word is malformed. */
function partsOf(word: string): Part[] | undefined {
  if (word.length > MAX_WORD_LENGTH) return undefined
  const tokens: string[] = word.match(WORD_TOKEN) ?? []
  // `end` is the token that closes the run, or undefined for the whole word.
  const readUntil = (end: string | undefined): Part[] | undefined => {
    const parts: Part[] = []
    for (let token = tokens.shift(); token !== end; token = tokens.shift()) {
      if (token === undefined) return undefined
      const part = /^F./.test(token) ? readCall(token) : token
      // The digest of the round before changes in every round, and a call is computed only once.
      const isLegal =
        typeof part === 'object' || /^([PSBK]|x.+)$/.test(token) || (!end && /^[RH]$/.test(token))
      if (!part || !isLegal) return undefined
      parts.push(part)
    }
    return parts
  }
  const readCall = (token: string): Call | undefined => {
    const isHmac = token.startsWith('Fhmac-')
    const [hash, encoding] = token.slice(1).split('-').slice(-2) as [string, Call['encoding']]
    const key = isHmac ? readUntil('M') : undefined
    const message = readUntil('E')
    return message?.length && (key?.length || !isHmac) ? { hash, encoding, key, message } : undefined
  }
  return readUntil(undefined)
}

function readWord(word: string): Part[] {
  const parts = partsOf(word)
  if (!parts) throw damaged()
  return parts
}

export function fill(word: string, pieces: Pieces): Buffer {
  return join(readWord(word), pieces)
}

function join(parts: Part[], pieces: Pieces): Buffer {
  const { password, salt, pepper } = pieces
  const bytesOf = (part: Part): Uint8Array[] => {
    if (typeof part === 'object') return [compute(part, pieces)]
    if (part === 'P') return [password]
    if (part === 'S') return [salt]
    if (part === 'B') return salt.length === 0 ? [] : [Buffer.from('{'), salt, Buffer.from('}')]
    if (part === 'K' && pepper) return [pepper]
    if (part.startsWith('x')) return [Buffer.from(part.slice(1), 'hex')]
    throw damaged()
  }
  return Buffer.concat(parts.flatMap(bytesOf))
}

function compute(call: Call, pieces: Pieces): Buffer {
  const key = call.key && join(call.key, pieces)
  const message = join(call.message, pieces)
  const digest = key ? hmacOf(call.hash, key, message) : hashOf(call.hash, message)
  key?.fill(0)
  message.fill(0)
  return Buffer.from(digest.toString(call.encoding))
}

/** For a word with one R or H, which stands for the digest of the round before. */
export function fillAround(
  word: string,
  pieces: Pieces,
): { before: Buffer; after: Buffer; feed: 'raw' | 'hex' } {
  const [before = '', after = ''] = word.split(/[RH]/)
  return {
    before: fill(before, pieces),
    after: fill(after, pieces),
    feed: word.includes('H') ? 'hex' : 'raw',
  }
}

/** How many bytes of a filled word come before the password, and whether the password goes in as a digest. */
export function placeOfPassword(word: string, pieces: Pieces): { start: number; isDigest: boolean } {
  const holdsPassword = (part: Part): boolean =>
    typeof part === 'object' ? [...(part.key ?? []), ...part.message].some(holdsPassword) : part === 'P'
  const parts = readWord(word)
  const index = parts.findIndex(holdsPassword)
  return { start: join(parts.slice(0, index), pieces).fill(0).length, isDigest: parts[index] !== 'P' }
}

/** Whether the word may key an HMAC with the password. */
export function mayKeyWithPassword(word: string): boolean {
  return /Fhmac.*P.*M/.test(word)
}
