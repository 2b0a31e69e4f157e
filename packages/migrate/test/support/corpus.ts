import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { defaultSchemes } from 'riffle-migrate'
import { schemesFor } from './corpus-schemes.js'
import { BLOB, COLUMNS, usersTable } from './users-table.js'

export const readLines = (path) =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))

/** A folder of records that may be run but not copied, such as other projects' test pairs. */
export const SHARED = process.env.RIFFLE_TEST_SHARED_LEGACY
const fixture = (name) => readLines(new URL(`../fixtures/${name}`, import.meta.url))
export const shared = (name) => (SHARED ? readLines(join(SHARED, name)) : [])

export const FIRST_CORPUS = [
  ...fixture('legacy-records.jsonl'),
  ...fixture('laid-out-records.jsonl'),
  ...shared('published.jsonl'),
]
export const SECOND_CORPUS = [...fixture('legacy-records-2.jsonl'), ...shared('published-2.jsonl')]
export const CORPUS = [...FIRST_CORPUS, ...SECOND_CORPUS].filter(({ family }) => family !== 'unusable')

/** The defaults come first, as the order must not matter. */
export const legacyFor = (entry) => [...defaultSchemes(), ...schemesFor(entry)]

/** The record and its salt, as a database would hand them over. */
export function valuesOf({ stored, columns, params }) {
  const value = (text) => (params?.blob ? Buffer.from(text, 'hex') : text)
  return { record: value(stored ?? columns.hash), salt: columns && value(columns.salt) }
}

/** One record of each format, at a low cost where there is one. */
export function oneOfEach(entries) {
  const formats = new Set(entries.map(({ format }) => format))
  return Array.from(formats, (name) => {
    const all = entries.filter(({ format }) => format === name)
    return all.find(({ defaultCost }) => !defaultCost) ?? all[0]
  })
}

/** The records that one table with one configuration could hold. */
export function tablesOf(corpus) {
  const tables = new Map()
  for (const entry of corpus.filter(({ family }) => family !== 'unusable')) {
    const key = JSON.stringify([entry.format, entry.params, entry.pepper])
    tables.set(key, [...(tables.get(key) ?? []), entry])
  }
  return Array.from(tables.values(), (entries) => ({ name: entries[0].id, entries }))
}

export async function corpusTable(kind, entries) {
  const rows = entries.map((entry) => {
    const { record, salt = '' } = valuesOf(entry)
    return { email: entry.id, password_hash: record, salt }
  })
  const type = entries[0].params?.blob ? BLOB[kind] : 'text'
  const table = await usersTable(kind, rows, { hash: type, more: `salt ${type} not null` })
  const columns = { ...COLUMNS, salt: 'salt' }
  return { ...table, columns, users: table.migrator({ columns, legacy: legacyFor(entries[0]) }) }
}
