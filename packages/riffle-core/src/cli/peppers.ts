import { fromBase64, invalidArgument } from 'riffle-shared'

const MIN_KEY_BYTES = 32
const MAX_KEY_BYTES = 64

/** Reads the text of RIFFLE_PEPPERS. An error names an entry by its place, because its text is a secret. */
export function parsePeppers(text: string): (Uint8Array | null)[] {
  if (text.trim() === '') return []
  const entries = text.trim().replace(/,$/, '').split(',')
  return entries.map((entry, index) => parseEntry(entry.trim(), index))
}

function parseEntry(entry: string, index: number): Uint8Array | null {
  const refuse = (problem: string): never => {
    throw invalidArgument(`Entry ${index + 1} of RIFFLE_PEPPERS ${problem}`)
  }
  // Skipping it would turn "$NEW,$OLD" with NEW unset into an order to write under the old key.
  if (entry === '') return refuse('is empty. Set the variable that should fill it, or remove its comma.')
  if (/^(null|none)$/i.test(entry)) {
    return index === 0 ? null : refuse('is null, which can only come first. Move it there or remove it.')
  }
  const [, prefix, text = entry] = /^(hex|base64|base64url):(.*)$/is.exec(entry) ?? []
  const isHex = prefix ? prefix.toLowerCase() === 'hex' : isMostlyHex(text)
  const key = isHex ? fromHex(text) : fromEitherBase64(text)
  if (!key) {
    const expected = isHex ? 'an even number of hex digits' : 'hex, Base64 or base64url'
    return refuse(`is not ${expected}. Copy the key again, without quotes, and put commas between keys.`)
  }
  if (key.length < MIN_KEY_BYTES || key.length > MAX_KEY_BYTES) {
    return refuse(
      `has ${key.length} bytes, and a key has ${MIN_KEY_BYTES} to ${MAX_KEY_BYTES}. Copy the whole key again.`,
    )
  }
  return key
}

/**
 * Hex with a typo in it is often valid Base64, of another key, so it must count as bad hex.
 * In real Base64 only about a third of the characters are hex digits.
 */
function isMostlyHex(text: string): boolean {
  return text.replace(/[^0-9a-f]/gi, '').length >= 0.8 * text.length
}

function fromHex(text: string): Uint8Array | undefined {
  return /^([0-9a-f]{2})+$/i.test(text) ? Buffer.from(text, 'hex') : undefined
}

function fromEitherBase64(text: string): Uint8Array | undefined {
  const standard = text.replaceAll('-', '+').replaceAll('_', '/')
  return fromBase64(standard.replace(/={1,2}$/, ''))
}
