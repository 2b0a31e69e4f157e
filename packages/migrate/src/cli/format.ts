import { escapeForTerminal, hasMethods, isBytes, toJson, wrapWords } from 'riffle-shared'
import type { AssumedScheme } from '../jobs/assumed-schemes.js'
import type { TablePlace } from '../jobs/job-store.js'
import type { RowProblem } from '../jobs/row-problems.js'

const IDS_SHOWN = 20
const EXAMPLE_IDS = 5
const MAX_ID_LENGTH = 64

export function formatCount(count: number): string {
  return count.toLocaleString('en-US')
}

export function formatRows(count: number): string {
  return `${formatCount(count)} ${count === 1 ? 'row' : 'rows'}`
}

export function formatDuration(seconds: number): string {
  if (seconds < 120) return `${Math.ceil(seconds)} s`
  if (seconds < 2 * 3600) return `${Math.round(seconds / 60)} min`
  return seconds < 48 * 3600 ? `${(seconds / 3600).toFixed(1)} h` : `${(seconds / 86_400).toFixed(1)} days`
}

/** What JSON has no form for becomes text: a bigint in decimal, bytes in hex. */
function toPlainData(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value)
  if (isBytes(value)) return `0x${Buffer.from(value).toString('hex')}`
  if (Array.isArray(value)) return value.map(toPlainData)
  if (value === undefined) return null
  if (typeof value !== 'object' || value === null || value instanceof Date) return value
  // Such as MongoDB's ObjectId.
  if (hasMethods(value, 'toJSON')) return (value as { toJSON(): unknown }).toJSON()
  return Object.fromEntries(Object.entries(value).map(([key, entry]) => [key, toPlainData(entry)]))
}

export function formatIds({ count, ids }: { count: number; ids: unknown[] }): string {
  const shown = ids.slice(0, IDS_SHOWN).map((id) => String(toPlainData(id)).slice(0, MAX_ID_LENGTH))
  const more = count > shown.length ? ` and ${formatCount(count - shown.length)} more (see --json)` : ''
  return `ids ${shown.join(', ')}${more}`
}

/** A few ids, as examples. */
export function formatSomeIds({ count, ids }: { count: number; ids: unknown[] }): string {
  const some = ids.slice(0, EXAMPLE_IDS)
  const more = count > some.length ? ` and ${formatCount(count - some.length)} more` : ''
  return formatIds({ count: some.length, ids: some }) + more
}

/** Heads every audit and plan, so that nobody works on the wrong database without seeing it. */
export function formatPlace({ location, mayHideRows }: TablePlace): string[] {
  if (!location) return [`Table: the module's own store, which does not say where its records are.`]
  const { dialect, server, database, schema, table } = location
  const parts = [
    `"${table}"`,
    ...(schema === null ? [] : [`schema "${schema}"`]),
    dialect === 'sqlite' ? `SQLite file ${database ?? '(none)'}` : `database "${database}"`,
    ...(server === null ? [] : [`${dialect === 'postgres' ? 'PostgreSQL' : 'MySQL'} server ${server}`]),
  ]
  const warning =
    'Warning: row-level security applies to this database user, so rows may be hidden from every count below.'
  return [`Table: ${parts.join(', ')}`, ...(mayHideRows ? [warning] : [])]
}

export function formatProblems(heading: string, problems: RowProblem[]): string[] {
  return problems.flatMap((problem) => [
    `${heading}: ${formatRows(problem.count)}${problem.scheme ? ` of ${problem.scheme}` : ''}. ${problem.message}`,
    `  ${formatIds(problem)}`,
  ])
}

export function formatAssumed(assumed: AssumedScheme[]): string[] {
  return assumed.map(
    ({ scheme, count, message }) => `Assumed: ${formatRows(count)} read as ${scheme}. ${message}`,
  )
}

export function formatOutOfScope(count: number): string[] {
  return count > 0 ? [`Not looked at: ${formatRows(count)} outside the migrator's "where".`] : []
}

/** Each line is escaped by itself, so text from the table cannot even start a new one. */
export function print(lines: string[], stream: NodeJS.WriteStream = process.stdout): void {
  stream.write(lines.map((line) => `${wrapWords(escapeForTerminal(line), stream)}\n`).join(''))
}

export function printJson(value: unknown): void {
  process.stdout.write(`${toJson(toPlainData(value))}\n`)
}
