// The commands that the reports suggest. Each must work when it is pasted into a shell.
import { isServerUrl } from './connect.js'

const TABLE_FLAGS = ['url', 'table', 'idColumn', 'loginColumn', 'hashColumn', 'saltColumn'] as const
export const URL_FLAGS = [...TABLE_FLAGS, 'kernel', 'threads'] as const

export type SourceFlags = Partial<Record<(typeof URL_FLAGS)[number] | 'config' | 'envFile', string>>

/** `--no` keeps npx from downloading a package of this name, which may be a stranger's. */
const PROGRAM = 'npx --no riffle-migrate'

/** print() breaks a line with this indent only in ways that leave it safe to paste. */
export function codeLine(code: string): string {
  return `    ${code}`
}

/** Another command on the same table. It never repeats a server's URL, which can hold a password. */
export function commandOn(flags: SourceFlags, ...words: string[]): string[] {
  const hidesUrl = flags.url !== undefined && isServerUrl(flags.url)
  const url = hidesUrl ? (flags.url === process.env.DATABASE_URL ? undefined : 'URL') : flags.url
  const source = (['config', 'envFile', ...TABLE_FLAGS] as const).flatMap((flag) => {
    // Prisma's SQLite URLs can end in settings, such as a key, which the command ignores.
    const value = flag === 'url' ? url?.replace(/\?\w+=.*/s, '') : flags[flag]
    // Only identify and init take the salt's column.
    const isTaken = flag !== 'saltColumn' || words[0] === 'identify' || words[0] === 'init'
    return value === undefined || !isTaken ? [] : [flagName(flag), value]
  })
  return [
    codeLine([PROGRAM, ...[...words, ...source].map(quoteForShell)].join(' ')),
    ...(hidesUrl && url ? [`  Replace URL with your database's URL.`] : []),
  ]
}

export function flagName(option: string): string {
  return `--${option.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`)}`
}

/** A POSIX shell would run `$(…)` inside double quotes. Windows' cmd knows no other quotes. */
function quoteForShell(word: string): string {
  if (/^\w[\w./@+:-]*$|^[./-][\w./-]*$/.test(word)) return word
  if (process.platform === 'win32') return `"${word.replaceAll('"', '""')}"`
  return `'${word.replaceAll(`'`, `'\\''`)}'`
}

/** Where the user must add a key. */
export function placeOfPeppers({ config }: SourceFlags): string {
  return config === undefined ? 'RIFFLE_PEPPERS' : `the hasher's peppers`
}
