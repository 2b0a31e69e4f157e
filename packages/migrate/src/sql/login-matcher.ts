import type { Account } from 'riffle-core'
import { invalidArgument, isBytes } from 'riffle-shared'
import { driverCodeOf } from '../jobs/driver-errors.js'
import type { Matching } from '../types.js'
import { EVERY_CASE_PAIR, ignoresCaseOf } from './collation.js'
import { foldLogin } from './login-folding.js'
import { type Condition, sql } from './sql.js'
import { publicId, type RecordRow, type Table } from './table.js'

type FoundRow = RecordRow & { rifflelogin: unknown }

/** A collation can be altered while the app runs. */
const COLLATION_KEPT_MS = 60_000

/** Finds the accounts of a login. The database narrows the search, and the last word is said here. */
export class LoginMatcher {
  #collation = { ignoresCase: false, expiresAt: Number.NEGATIVE_INFINITY }

  constructor(
    private readonly table: Table,
    readonly matching: Matching,
  ) {}

  /** Equal for two typed logins exactly when they find the same accounts. */
  fold(login: string): string {
    return this.#fold(this.#normalize(login))
  }

  /** False also if the app's normalizeLogin throws, as it may for a text that is no email address. */
  treatsAlike(one: string, other: string): boolean {
    try {
      return this.fold(one) === this.fold(other)
    } catch {
      return false
    }
  }

  /** Whether typing this finds a row that holds `stored`. */
  finds(typed: string, stored: unknown): boolean {
    return this.#matches(stored, this.#normalize(typed))
  }

  /** A stored login as its owner would type it. */
  textOf(stored: unknown): string {
    return this.#spellings(stored).at(-1) as string
  }

  async find(typed: string): Promise<Account<object, unknown>[]> {
    const login = this.#normalize(typed)
    const rows = await this.table.orFail(() => this.#select(login))
    // A collation may match more spellings than fold() knows. The throttle counts by fold(), so each of those
    // would give a guesser a fresh allowance for the same account.
    return rows.filter((row) => this.#matches(row.rifflelogin, login)).map((row) => this.#toAccount(row))
  }

  async #select(login: string): Promise<FoundRow[]> {
    const { table } = this
    const condition = await this.#condition(login)
    try {
      // MySQL takes a bare * only as the first selection.
      const query = table.records(table.rows().selectAll()).select(table.ref('login').as('rifflelogin'))
      // A replica that is behind would refuse a password that has just been set.
      return await table.connection.select(query.where(condition), true)
    } catch (error) {
      const isForeignLogin = (cause: unknown): boolean =>
        table.dialect.isForeignLogin(driverCodeOf(cause), login)
      if (!isForeignLogin(error)) throw error
      // The user's own condition can raise the same errors, and that must stay one.
      const loginAlone = table.db.selectFrom(table.name).select(sql`1`.as('one')).where(condition).limit(1)
      if (await loginAlone.execute().then(() => false, isForeignLogin)) return []
      throw error
    }
  }

  async #condition(login: string): Promise<Condition> {
    const column = this.table.ref('login')
    const needsLowerCase = this.matching.caseInsensitive && !(await this.#canUseColumnIndex())
    return needsLowerCase
      ? sql`${this.table.dialect.equalsIgnoringCase(column, login)}`
      : sql`${column} = ${login}`
  }

  /** MariaDB cannot index lower(), but its usual collations ignore case, so a plain `=` finds every case. */
  async #canUseColumnIndex(): Promise<boolean> {
    if (this.table.dialect.name !== 'mysql') return false
    if (performance.now() > this.#collation.expiresAt) {
      const ignoresCase = await ignoresCaseOf(this.table, EVERY_CASE_PAIR)
      this.#collation = { ignoresCase, expiresAt: performance.now() + COLLATION_KEPT_MS }
    }
    return this.#collation.ignoresCase
  }

  #normalize(login: string): string {
    const normalized = this.matching.normalizeLogin ? this.matching.normalizeLogin(login) : login
    if (typeof normalized !== 'string') throw invalidArgument('normalizeLogin must return a string.')
    return normalized
  }

  #fold(login: string): string {
    const folded = foldLogin(login, this.matching.columnIgnores ?? [])
    return this.matching.caseInsensitive ? folded.toLowerCase() : folded
  }

  #spellings(stored: unknown): string[] {
    const text = isBytes(stored) ? Buffer.from(stored).toString() : String(stored)
    return this.table.dialect.padsText ? [text, text.replace(/ +$/, '')] : [text]
  }

  #matches(stored: unknown, login: string): boolean {
    return this.#spellings(stored).some((text) => this.#fold(text) === this.#fold(login))
  }

  #toAccount(row: FoundRow): Account<object, unknown> {
    const { riffleid, riffleidtext, rifflehash, rifflesalt, rifflelogin, ...columns } = row
    const { id: idColumn, hash, salt } = this.table.columns
    const id = publicId(row)
    const secretNames = [hash, salt ?? hash].map(foldName)
    const entries = Object.entries(columns)
      .filter(([name]) => !secretNames.includes(foldName(name)))
      .map(([name, value]) => {
        const isRoundedId = foldName(name) === foldName(idColumn) && value === riffleid
        return [name, isRoundedId ? id : value]
      })
    return { id, user: Object.fromEntries(entries), record: rifflehash, salt: rifflesalt }
  }
}

/** A column can come back in another spelling than it was asked for in, through a plugin or the database. */
function foldName(name: string): string {
  return name.replaceAll('_', '').toLowerCase()
}
