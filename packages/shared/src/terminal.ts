import { invalidArgument } from './errors.js'
import { RiffleError } from './riffle-error.js'

const UNSAFE_IN_A_TERMINAL = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\p{Cs}]/gu
const WORD_OF_CODE = /(?:'[^']*'|"[^"]*"|`[^`]*`|[^ ])+/g

/** Shows control and direction characters as escapes, so that text cannot drive the terminal. */
export function escapeForTerminal(text: string): string {
  const escapeUnit = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`
  return text.replace(UNSAFE_IN_A_TERMINAL, (character) => character.split('').map(escapeUnit).join(''))
}

/**
 * Breaks a long line between words, where a terminal would break it inside a word. A line with an indent of four is
 * code or a command, and still works when it is pasted. A line with a run of spaces is a table's row, and stays whole.
 */
export function wrapWords(line: string, { isTTY, columns }: { isTTY?: boolean; columns?: number }): string {
  const text = line.trimStart()
  if (!isTTY || !columns || line.length <= columns || text.includes('  ')) return line
  const indent = line.slice(0, line.length - text.length)
  const isCode = indent.length >= 4
  const isCommand = isCode && text.startsWith('npx ')
  // A backslash could hide where a quoted word ends, and Windows' shells do not continue a line with one.
  if (isCode && (text.includes('\\') || (isCommand && process.platform === 'win32'))) return line
  const lineEnd = isCommand ? ' \\' : ''
  const rows: string[] = []
  for (const word of text.match(isCode ? WORD_OF_CODE : /[^ ]+/g) ?? []) {
    const last = rows.at(-1)
    if (last === undefined) rows.push(indent + word)
    else if (`${last} ${word}${lineEnd}`.length <= columns) rows[rows.length - 1] = `${last} ${word}`
    else rows.push(indent + (isCode ? '  ' : '') + word)
  }
  return rows.join(`${lineEnd}\n`)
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
