// The forms in which an old system may have hashed a password. A login tries each until one matches.
import { isUtf8 } from 'node:buffer'
import type { LegacyParams, LegacyScheme } from 'riffle-core'

export interface Spelling {
  bytes: Uint8Array
  /** Other passwords have this spelling too, so a match does not show that the real one was typed. */
  isLossy: boolean
}

export type Spelled<Params extends LegacyParams> = Required<
  Pick<LegacyScheme<Params>, 'spellings' | 'isLossy'>
>

const PHP_WHITE_SPACE = [...Buffer.from(' \t\r\n\v\0')]
const PHP_ESCAPED = [...Buffer.from(`'"\\`)]
const BACKSLASH = 0x5c
/** The characters of the bytes 0x80 to 0x9f in Windows-1252. Every other byte is as in Latin-1. */
const WINDOWS_1252_EXTRAS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ'

/** A scheme's `spellings` and `isLossy`, from one list with the likeliest spelling first. */
export function spelledBy<Params extends LegacyParams>(
  list: (typed: Uint8Array, params: Partial<Params>, salt: Uint8Array | undefined) => Spelling[],
): Spelled<Params> {
  return {
    spellings: (typed, setting) =>
      list(typed, setting?.params ?? {}, setting?.salt)
        .map(({ bytes }) => bytes)
        .filter((bytes, index, all) => all.findIndex((other) => isSame(other, bytes)) === index),
    isLossy: (typed, setting, matched) =>
      list(typed, setting?.params ?? {}, setting?.salt).some(
        ({ bytes, isLossy }) => isLossy && (!matched || isSame(bytes, matched)),
      ),
  }
}

export function asTyped(bytes: Uint8Array): Spelling {
  return { bytes, isLossy: false }
}

/** As PHP's trim() leaves it. */
export function trimmed({ bytes, isLossy }: Spelling): Spelling {
  const isKept = (byte: number): boolean => !PHP_WHITE_SPACE.includes(byte)
  const rest = bytes.subarray(Math.max(0, bytes.findIndex(isKept)), bytes.findLastIndex(isKept) + 1)
  return { bytes: rest, isLossy: isLossy || rest.length !== bytes.length }
}

/** As JavaScript's trim() leaves it, which also takes off no-break and ideographic spaces. */
export function unicodeTrimmed(spelling: Spelling): Spelling {
  const text = textOf(spelling.bytes)
  if (text === undefined || text === text.trim()) return spelling
  return { bytes: Buffer.from(text.trim()), isLossy: true }
}

/** WordPress's forms hash quotes with a backslash before them. Code that calls its functions may not. */
export function withAndWithoutSlashes(typed: Uint8Array): Spelling[] {
  const escaped = Uint8Array.from(
    [...typed].flatMap((byte) => (PHP_ESCAPED.includes(byte) ? [BACKSLASH, byte] : byte)),
  )
  // A typed backslash may stand for one that the form added.
  const isLossy = typed.includes(BACKSLASH)
  return [escaped, typed].map((bytes) => ({ bytes, isLossy }))
}

export function normalized(spelling: Spelling, form: string): Spelling {
  const text = textOf(spelling.bytes)
  if (text === undefined || text === text.normalize(form)) return spelling
  return { bytes: Buffer.from(text.normalize(form)), isLossy: true }
}

/** Node 4 and earlier hashed only the low byte of each UTF-16 unit of a string. */
export function lowBytes(spelling: Spelling): Spelling {
  const text = textOf(spelling.bytes)
  if (text === undefined) return spelling
  const bytes = Buffer.from(text, 'latin1')
  // "cafÃ©", which a client's wrong decoding makes of "café", has the UTF-8 of "café" for its low bytes.
  const spellsAnother = isUtf8(bytes) && !isSame(bytes, spelling.bytes)
  return { bytes, isLossy: spelling.isLossy || spellsAnother || /[\u0100-\uffff]/.test(text) }
}

/** As a browser sent it to a Western site that did not use UTF-8. Text with other characters stays as it is. */
export function windows1252(spelling: Spelling): Spelling {
  const codes = Array.from(textOf(spelling.bytes) ?? '', (character) => {
    const extra = WINDOWS_1252_EXTRAS.indexOf(character)
    if (extra >= 0) return 0x80 + extra
    return /[\0-\x7f\xa0-\xff]/.test(character) ? character.charCodeAt(0) : -1
  })
  if (codes.length === 0 || codes.includes(-1)) return spelling
  const bytes = Uint8Array.from(codes)
  const spellsAnother = isUtf8(bytes) && !isSame(bytes, spelling.bytes)
  return { bytes, isLossy: spelling.isLossy || spellsAnother }
}

/** CESU-8, as Meteor writes it: each half of a surrogate pair is encoded alone, so an emoji takes six bytes. */
export function cesu8(spelling: Spelling): Spelling {
  const encode = (unit: string): Uint8Array => {
    const code = unit.charCodeAt(0)
    if (unit.isWellFormed()) return Buffer.from(unit)
    return Uint8Array.of(0xe0 | (code >> 12), 0x80 | ((code >> 6) & 0x3f), 0x80 | (code & 0x3f))
  }
  const text = textOf(spelling.bytes)
  return text === undefined ? spelling : { ...spelling, bytes: Buffer.concat(text.split('').map(encode)) }
}

/** For a function that keys HMAC with the password. HMAC pads a key with zeros, and so misses a final NUL. */
export function asHmacKey({ bytes, isLossy }: Spelling): Spelling {
  return { bytes, isLossy: isLossy || bytes.at(-1) === 0 }
}

/** Undefined for a password that was given as bytes which are not text. */
function textOf(bytes: Uint8Array): string | undefined {
  return isUtf8(bytes) ? Buffer.from(bytes).toString() : undefined
}

function isSame(one: Uint8Array, other: Uint8Array): boolean {
  return Buffer.compare(one, other) === 0
}
