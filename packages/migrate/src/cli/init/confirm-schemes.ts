import { createRecords, type Records, RiffleError } from 'riffle-core'
import { assumptionOf, escapeForTerminal, invalidArgument, readPasswords, traitsOf } from 'riffle-shared'
import type { Identification } from '../../identify/candidate.js'
import type { JobStore } from '../../jobs/job-store.js'
import { defaultSchemes } from '../../schemes.js'
import { askLine, confirm } from '../ask.js'
import { codeLine } from '../command-line.js'
import { formatRows, formatSomeIds, print } from '../format.js'
import { findAccount } from '../open-migrator.js'
import { isNotIdentified, searchWithProgress } from '../search-progress.js'
import { type KnownAccount, LegacyList } from './legacy-list.js'
import { classify, groupRecords, type RecordGroup } from './record-groups.js'

const GROUPS_SHOWN = 12

/** Works out the `legacy` list from accounts whose passwords the user knows. */
export class SchemeFinder {
  readonly list: LegacyList = new LegacyList()
  readonly #defaults: Records = createRecords({ legacy: defaultSchemes() })
  readonly #confirmedShapes = new Set<string | undefined>()
  #groups: RecordGroup[] = []
  #pepper = process.env.LEGACY_PEPPER || undefined

  constructor(
    private readonly store: JobStore,
    private readonly canAsk: boolean,
  ) {}

  async run(probes: string[]): Promise<void> {
    this.#groups = await groupRecords(this.store, this.#defaults)
    const shown = this.#groups.slice(0, GROUPS_SHOWN)
    const more = this.#groups.length - shown.length
    print([
      shown.length > 0 ? 'Old records, by shape:' : 'The table has no old records.',
      ...shown.map(({ shape, count, status }) => `  ${formatRows(count)}: ${shape} (${status})`),
      ...(more > 0 ? [`  and ${more} rarer shapes`] : []),
    ])

    // A mistyped login is found before anyone types a password.
    for (const login of probes) await findAccount(this.store, login)
    const passwords = probes.length > 0 ? await readPasswords(probes.map(promptFor)) : []
    for (const [index, login] of probes.entries()) await this.#learnFrom(login, passwords[index] as string)
    if (!this.canAsk) return
    for (const group of shown) if (group.status !== 'known') await this.#askAbout(group)
  }

  /** Groups that a listed scheme reads, though no password has shown that the scheme is right for them. */
  warnings(): string[] {
    const { records } = this.list
    return this.#groups.flatMap(({ shape, count, sample }) => {
      const reading = records.read(sample.record, sample.salt)
      if (
        this.#confirmedShapes.has(shape) ||
        reading.kind !== 'legacy' ||
        traitsOf(reading.legacy)?.isDefault
      )
        return []
      return `No password has confirmed the shape "${shape}" (${formatRows(count)}). It is read as ${reading.scheme}, which may be wrong.`
    })
  }

  async #askAbout(group: RecordGroup): Promise<void> {
    while (!this.#confirmedShapes.has(group.shape)) {
      const need =
        group.status === 'assumed' ? 'Several schemes write this shape' : 'Riffle does not know this shape'
      const request = `${need}: ${group.shape} (${formatSomeIds(group)}). Name an account of this shape whose password you know.`
      print(['', request], process.stderr)
      const login = await askLine('Login, or Enter to skip: ')
      if (!login) return
      try {
        const shape = classify(await findAccount(this.store, login), this.#defaults)?.shape
        if (shape !== group.shape)
          print([`That account has another shape: ${shape ?? 'Riffle'}.`], process.stderr)
        const [password = ''] = await readPasswords([promptFor(login)])
        await this.#learnFrom(login, password)
      } catch (error) {
        if (!(error instanceof RiffleError) || error.code === 'ERR_RIFFLE_STORE_FAILED') throw error
        print([error.message], process.stderr)
      }
    }
  }

  async #learnFrom(login: string, password: string): Promise<void> {
    const { record, salt } = await findAccount(this.store, login)
    const account = { record, salt, password }
    const name = JSON.stringify(login)
    let entry = await this.list.entryFor(account)
    if (!entry) {
      const matches = await this.#search(account, name)
      await refuseIfLossy(matches[0] as Identification, account, name)
      entry = await this.list.add(matches, account)
      if (!entry) {
        throw invalidArgument(
          `The record of ${name} was made by ${matches[0]?.code}. It has the same shape as the records of an earlier account, so one migrator cannot read both. Use one migrator for each, and split the table with "where".`,
        )
      }
    }
    this.#confirmedShapes.add(classify(account, this.#defaults)?.shape)
    print([`The password of ${name} matches:`, codeLine(entry.code)])
  }

  async #search(account: KnownAccount, name: string): Promise<Identification[]> {
    const { record, salt, password } = account
    try {
      return await searchWithProgress(record, password, { salt, pepper: this.#pepper })
    } catch (error) {
      if (!isNotIdentified(error)) throw error
      if (error.reason === 'unknown-layout') throw error
      if (error.reason === 'needs-salt') {
        // A search stops early if it has no salt. An empty salt tells it that the table has none to give.
        const question = 'The quick search failed. Is the password right, and has the row no salt column?'
        if (!this.canAsk || (await confirm(question))) return this.#search({ ...account, salt: '' }, name)
        throw invalidArgument('If the salt has a column, run init again with --salt-column.')
      }
      if (!this.canAsk) {
        throw new RiffleError(
          error.code,
          `The scheme of ${name} was not found. ${error.message} To try a pepper, put it in the variable LEGACY_PEPPER. To name a salt column, use --salt-column.`,
        )
      }
      print([error.message], process.stderr)
      if (!(await confirm('Try again with a pepper, a secret of the old system?'))) {
        throw new RiffleError(error.code, `The scheme of ${name} was not found.`)
      }
      // The module reads every pepper from one variable, so a pepper that is in use cannot be replaced.
      if (this.list.entries.some(({ environment }) => environment.length > 0)) {
        throw invalidArgument(
          'init takes one pepper, and has tried it. For another, run identify with --pepper.',
        )
      }
      this.#pepper = (await readPasswords(['Pepper: ']))[0]
      return this.#search(account, name)
    }
  }
}

function promptFor(login: string): string {
  return `Password of ${escapeForTerminal(login)}: `
}

/** bcrypt, for example, reads only 72 bytes. A longer password matches whatever pepper comes after it. */
async function refuseIfLossy({ scheme }: Identification, account: KnownAccount, name: string): Promise<void> {
  const { record, salt, password } = account
  const records = createRecords({ legacy: [scheme] })
  const reading = records.read(record, salt)
  if (reading.kind !== 'legacy' || assumptionOf(scheme, reading.setting) === undefined) return
  if (!(await records.check(record, password, { salt })).isLossy) return
  throw invalidArgument(
    `The old scheme ignores part of the password of ${name}, so it may also ignore a pepper. Use another account.`,
  )
}
