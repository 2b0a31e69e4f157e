import { createRecords } from 'riffle-core'
import { invalidArgument } from 'riffle-shared'
import { defaultSchemes } from '../../schemes.js'
import type { TableName } from '../../sql/dialect.js'
import type { Columns } from '../../sql/table.js'
import { choose } from '../ask.js'
import type { SourceFlags } from '../command-line.js'
import { print } from '../format.js'
import { type Catalog, fullName } from './catalog.js'
import {
  isSaltName,
  mayNameHash,
  scoreHash,
  scoreId,
  scoreLogin,
  scoreSalt,
  scoreTable,
} from './column-scores.js'

/** How a doubt is settled: by a question, by taking the likeliest answer (--yes), or not at all. */
type OnDoubt = 'ask' | 'guess' | 'refuse'

interface Search {
  catalog: Catalog
  flags: SourceFlags
  /** Logins that the table must hold. */
  probes: string[]
  onDoubt: OnDoubt
}

interface Option {
  label: string
  score: number
}

/** An option that leads by this much is chosen with no question. */
const CLEAR_LEAD = 2
const OPTIONS_SHOWN = 9
const PROBE_FOUND = 10

/** Finds the table of accounts and its columns. A flag that names one of them is taken as it is. */
export async function findTable(search: Search): Promise<{ table: string; columns: Columns }> {
  const { catalog, flags } = search
  const { name, hash } = await findHashColumn(search)
  const others = (await catalog.columns(name)).filter((column) => column !== hash)
  const rank = (columns: string[], score: typeof scoreLogin): Promise<Option[]> =>
    Promise.all(
      columns.map(async (label) => ({ label, score: score(label, await sampleOf(catalog, name, label)) })),
    )

  async function findId(): Promise<string> {
    const key = await catalog.primaryKey(name)
    if (key.length === 1) return key[0] as string
    return (await pick(search, 'id column', await rank(others, scoreId))).label
  }
  async function findLogin(): Promise<string> {
    const options = await rank(others, scoreLogin)
    for (const option of options)
      if (await holdsProbe(search, name, option.label)) option.score += PROBE_FOUND
    return (await pick(search, 'login column', options)).label
  }
  async function findSalt(columns: string[]): Promise<string | undefined> {
    const options = likeliestFirst(await rank(columns, scoreSalt))
    const named = options.filter(({ label }) => isSaltName(label))
    if (named.length > 0) return (await pick(search, 'salt column', named)).label
    // Most tables have no salt column, so this is not worth a question. A search also tries the record without it.
    return options.length === 1 ? options[0]?.label : undefined
  }
  const id = flags.idColumn ?? (await findId())
  const login = flags.loginColumn ?? (await findLogin())
  const rest = others.filter((column) => column !== id && column !== login)
  const salt = flags.saltColumn ?? (await findSalt(rest))
  checkAddressable([name.schema, name.table, id, login, hash, salt])
  return { table: fullName(name), columns: { id, login, hash, salt } }
}

async function findHashColumn(search: Search): Promise<{ name: TableName; hash: string }> {
  const { catalog, flags } = search
  const all = await catalog.tables()
  const tables = flags.table === undefined ? all : [namedTable(flags.table, all)]
  const records = createRecords({ legacy: defaultSchemes() })

  async function rank(
    isWorthReading: (column: string) => boolean,
  ): Promise<(Option & { name: TableName; hashes: Option[] })[]> {
    const found = []
    for (const name of tables) {
      const columns = await catalog.columns(name).catch((): string[] => [])
      const scored: Option[] = []
      for (const label of columns.filter(isWorthReading)) {
        const score = scoreHash(label, await sampleOf(catalog, name, label), records)
        scored.push({ label, score: label === flags.hashColumn ? score + 1 : score })
      }
      const hashes = likeliestFirst(scored)
      if (!hashes[0]) continue
      // A copy of the table in another schema must not win over the one that the connection uses.
      const nameScore = scoreTable(name.table) - (name.schema === undefined ? 0 : CLEAR_LEAD)
      found.push({ label: fullName(name), score: Math.max(0.5, hashes[0].score + nameScore), name, hashes })
    }
    return found
  }
  // Reading every column of every table is slow, so it is done only if the names give no good lead.
  let options = await rank(
    flags.hashColumn === undefined ? mayNameHash : (column) => column === flags.hashColumn,
  )
  if (flags.hashColumn === undefined && !options.some(({ score }) => score > CLEAR_LEAD))
    options = await rank(() => true)
  if (options.length === 0) {
    const present = all.slice(0, 40).map(fullName).join(', ') || 'none'
    throw invalidArgument(
      `No column looks like password hashes. Check the URL, or name the column with --table and --hash-column. The tables are: ${present}.`,
    )
  }
  // A copy of the table holds logins too. So a probe only settles a close call, and never in favour of a copy.
  const topScore = Math.max(...options.map(({ score }) => score))
  const contenders = options.filter(
    ({ name, score }) =>
      topScore - score < CLEAR_LEAD && scoreTable(name.table) >= 0 && name.schema === undefined,
  )
  for (const option of options.length > 1 && search.probes.length > 0 ? contenders : []) {
    const columns = await catalog.columns(option.name)
    const holds = await Promise.all(columns.map((column) => holdsProbe(search, option.name, column)))
    if (holds.includes(true)) option.score += PROBE_FOUND
  }
  // Even --yes does not guess the table, because wrap would rewrite it.
  const table = await pick(
    { ...search, onDoubt: search.onDoubt === 'ask' ? 'ask' : 'refuse' },
    'table',
    options,
  )
  const alike = options.filter((option) => option !== table && (option.hashes[0]?.score ?? 0) > CLEAR_LEAD)
  if (alike.length > 0) {
    const labels = alike.slice(0, OPTIONS_SHOWN).map(({ label }) => label)
    print([
      `Other tables seem to hold password hashes too: ${labels.join(', ')}. To migrate one, name it with --table.`,
    ])
  }
  return { name: table.name, hash: (await pick(search, 'hash column', table.hashes)).label }
}

/** Kysely splits a name at a dot or at " as ", and trims the parts. It could then reach another table or column. */
function checkAddressable(names: (string | undefined)[]): void {
  const name = names.find((each) => /\.| as |^\s|\s$/.test(each ?? ''))
  if (name === undefined) return
  throw invalidArgument(
    `Kysely cannot use the name "${name}". Create a view that gives it a plain name, and pass the view to --table.`,
  )
}

function namedTable(given: string, all: TableName[]): TableName {
  const [, schema, table = given] = /^([^.]+)\.(.+)$/s.exec(given) ?? []
  return all.find((name) => fullName(name) === given) ?? { schema, table }
}

/** A table that this database user may not read is no candidate. */
function sampleOf(catalog: Catalog, name: TableName, column: string): ReturnType<Catalog['sample']> {
  return catalog.sample(name, column).catch(() => [])
}

async function holdsProbe(
  { catalog, probes: [login] }: Search,
  name: TableName,
  column: string,
): Promise<boolean> {
  return login !== undefined && catalog.holds(name, column, login)
}

function likeliestFirst<Kind extends Option>(options: Kind[]): Kind[] {
  return options.filter(({ score }) => score > 0).sort((a, b) => b.score - a.score)
}

async function pick<Kind extends Option>({ onDoubt }: Search, role: string, options: Kind[]): Promise<Kind> {
  const flag = `--${role.replace(' ', '-')}`
  const shown = likeliestFirst(options).slice(0, OPTIONS_SHOWN)
  const [best, second] = shown
  if (!best) throw invalidArgument(`Nothing looks like the ${role}. Name it with ${flag}.`)
  if (!second || best.score - second.score >= CLEAR_LEAD) return best
  if (onDoubt === 'ask') {
    return shown[
      await choose(
        `Which is the ${role}?`,
        shown.map(({ label }) => label),
      )
    ] as Kind
  }
  const close = shown.filter(({ score }) => best.score - score < CLEAR_LEAD).map(({ label }) => label)
  const doubt = `The ${role} could be ${close.join(' or ')}.`
  if (onDoubt === 'refuse') throw invalidArgument(`${doubt} Name it with ${flag}.`)
  print([`${doubt} Taking ${best.label}. To choose another, use ${flag}.`])
  return best
}
