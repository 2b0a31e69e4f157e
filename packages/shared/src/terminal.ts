import { invalidArgument } from './errors.js'
import { RiffleError } from './riffle-error.js'

const UNSAFE_IN_A_TERMINAL = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\p{Cs}]/gu

/** Shows control and direction characters as escapes, so that text cannot drive the terminal. */
export function escapeForTerminal(text: string): string {
  return text.replace(UNSAFE_IN_A_TERMINAL, (character) =>
    character
      .split('')
      .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
      .join(''),
  )
}

/** One line. JSON.stringify leaves C1 controls and direction marks raw; their escapes parse the same. */
export function toJson(value: unknown): string {
  return escapeForTerminal(JSON.stringify(value))
}

export function describeError(error: unknown): { code: string; message: string } {
  if (error instanceof RiffleError) return { code: error.code, message: error.message }
  return { code: 'ERR_RIFFLE_UNEXPECTED', message: error instanceof Error ? error.message : 'Unknown error.' }
}

export function parseInteger(
  text: string | undefined,
  flag: string,
  min: number = 0,
  max: number = Number.POSITIVE_INFINITY,
): number | undefined {
  if (text === undefined) return undefined
  if (/^\d{1,9}$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text)
  const range = Number.isFinite(max) ? ` from ${min} to ${max}` : min > 0 ? `, at least ${min}` : ''
  throw invalidArgument(`${flag} takes a whole number${range}.`)
}

/** Windows saves text with a byte order mark, and PowerShell as UTF-16. A TextDecoder drops the mark. */
export function textEncodingOf(bytes: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' {
  const mark = bytes.toString('hex', 0, 2)
  return mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8'
}
