// What a function is fed, such as `<salt>-<password>`. A wrapped record holds it as a word: `Sx2dP`.
import { invalidArgument } from 'riffle-shared'
import { damaged } from '../hashes/fields.js'

export interface Pieces {
  password: Uint8Array
  salt: Uint8Array
  pepper?: Uint8Array | undefined
}

const LETTERS = new Map([
  ['<password>', 'P'],
  ['<salt>', 'S'],
  // Symfony and Spring leave the braces out with an empty salt.
  ['{<salt>}', 'B'],
  ['<pepper>', 'K'],
  ['<raw>', 'R'],
  ['<hex>', 'H'],
])
const PLACEHOLDER = /(\{<salt>\}|<[a-z]+>)/
// No letters or digits: a secret typed in as text would be stored in every wrapped record.
const SEPARATOR = /^[ -/:;=?@[-`{-~]{1,4}$/
const WORD = /^(?:[PSBKRH]|x(?:[0-9a-f]{2})+)+$/
const MAX_WORD_LENGTH = 64

export function toWord(template: unknown, option: string): string {
  const parts = typeof template === 'string' ? template.split(PLACEHOLDER).filter(Boolean) : []
  const letters = parts.map((part) =>
    SEPARATOR.test(part) ? `x${Buffer.from(part).toString('hex')}` : (LETTERS.get(part) ?? '?'),
  )
  if (isWord(letters.join(''))) return letters.join('')
  throw invalidArgument(
    `${option} must be made of <password>, <salt> and <pepper>, with up to 4 punctuation marks between them. Give fixed text as the pepper.`,
  )
}

export function isWord(word: unknown): word is string {
  return typeof word === 'string' && word.length <= MAX_WORD_LENGTH && WORD.test(word)
}

export function fill(word: string, { password, salt, pepper }: Pieces): Buffer {
  const bytesOf = (part: string): Uint8Array[] => {
    if (part === 'P') return [password]
    if (part === 'S') return [salt]
    if (part === 'B') return salt.length === 0 ? [] : [Buffer.from('{'), salt, Buffer.from('}')]
    if (part === 'K' && pepper) return [pepper]
    if (part.startsWith('x')) return [Buffer.from(part.slice(1), 'hex')]
    throw damaged()
  }
  return Buffer.concat((word.match(/[A-Z]|x[0-9a-f]+/g) ?? []).flatMap(bytesOf))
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
