import { createInterface } from 'node:readline'
import { Writable } from 'node:stream'
import { invalidArgument } from './errors.js'
import { MAX_PASSWORD_BYTES } from './password.js'
import { RiffleError } from './riffle-error.js'
import { textEncodingOf } from './terminal.js'

const LINE_END = /\r\n?|\n/
/** The longest password in UTF-16, with a byte order mark and a line end. */
const MAX_LINE_BYTES = 2 * (MAX_PASSWORD_BYTES + 3)

/** Reads one password for each prompt: hidden on a terminal, otherwise one a line from standard input. */
export async function readPasswords(prompts: string[]): Promise<string[]> {
  const text = await readText(prompts)
  const problem = problemWith(text, prompts.length)
  if (problem) throw invalidArgument(problem)
  return text.split(LINE_END).map(checkLength)
}

/**
 * Reads one password, and returns what readPasswords would refuse as a warning. A stored record may have
 * been made from an empty password or from several lines, and verifying it is the way to find that out.
 */
export async function readAnyPassword(
  prompt: string,
): Promise<{ password: string; warning: string | undefined }> {
  const password = checkLength(await readText([prompt]))
  return { password, warning: problemWith(password, 1) }
}

function problemWith(text: string, count: number): string | undefined {
  if (text.includes('\0')) {
    return 'The input holds a NUL character, as UTF-16 without a byte order mark does. Save it as UTF-8.'
  }
  const lines = text.split(LINE_END)
  if (lines.length !== count) {
    const found = lines.length === 1 ? '1 line' : `${lines.length} lines`
    const blank = lines.includes('') ? ', counting empty ones' : ''
    const wanted = count === 1 ? 'the password alone, on one line' : `${count} passwords, one a line`
    return `Standard input has ${found}${blank}. Send ${wanted}.`
  }
  if (!lines.includes('')) return undefined
  if (process.stdin.isTTY) return 'The password is empty. Type it at the prompt, where it stays hidden.'
  const which = count === 1 ? 'The password' : `The password on line ${lines.indexOf('') + 1}`
  return `${which} is empty. If it comes from a variable, check that the variable is set.`
}

function checkLength(password: string): string {
  if (Buffer.byteLength(password) > MAX_PASSWORD_BYTES) throw tooLong()
  return password
}

function tooLong(): RiffleError {
  return new RiffleError(
    'ERR_RIFFLE_PASSWORD_TOO_LONG',
    `The password is over ${MAX_PASSWORD_BYTES} bytes. Check that the input holds nothing else.`,
  )
}

async function readText(prompts: string[]): Promise<string> {
  return process.stdin.isTTY ? (await askHidden(prompts)).join('\n') : readPiped(prompts.length)
}

async function readPiped(count: number): Promise<string> {
  let bytes = Buffer.alloc(0)
  for await (const chunk of process.stdin) {
    bytes = Buffer.concat([bytes, chunk])
    if (bytes.length > count * MAX_LINE_BYTES) throw tooLong()
  }
  if (bytes.length === 0) {
    throw invalidArgument('Standard input is empty. Pipe the password in, or run this in a terminal.')
  }
  return decode(bytes).replace(/(\r\n?|\n)$/, '')
}

/** Guessing at a code page could make a record that no login form matches. */
function decode(bytes: Buffer): string {
  try {
    return new TextDecoder(textEncodingOf(bytes), { fatal: true }).decode(bytes)
  } catch {
    throw invalidArgument(
      'Standard input is not UTF-8. Save it as UTF-8, or type the password at the prompt.',
    )
  }
}

async function askHidden(prompts: string[]): Promise<string[]> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() })
  const terminal = createInterface({ input: process.stdin, output: nowhere, terminal: true, historySize: 0 })
  const lines = terminal[Symbol.asyncIterator]()
  const passwords: string[] = []
  try {
    for (const prompt of prompts) {
      process.stderr.write(prompt)
      const line = await lines.next()
      process.stderr.write('\n')
      if (line.done) throw invalidArgument('No password was entered. Type it at the prompt and press Enter.')
      passwords.push(line.value)
    }
    return passwords
  } finally {
    terminal.close()
  }
}
