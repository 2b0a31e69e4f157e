import { createRecords, type LegacyScheme, type Records } from 'riffle-core'
import { hasCode, type RawValue, traitsOf } from 'riffle-shared'
import type { Identification } from '../../identify/candidate.js'
import { completeSchemes, defaultSchemes } from '../../schemes.js'

export interface KnownAccount {
  record: RawValue
  salt: RawValue | null | undefined
  password: string
}

/** The schemes that init has found, in an order under which every account that it was shown can log in. */
export class LegacyList {
  entries: Identification[] = []
  readonly #accounts: KnownAccount[] = []

  get schemes(): LegacyScheme[] {
    return withDefaults(this.entries)
  }

  get records(): Records {
    return recordsOf(this.entries)
  }

  /** The entry that logs this account in already, if there is one. It must go on doing so from now on. */
  async entryFor(account: KnownAccount): Promise<Identification | undefined> {
    const { records } = this
    const reading = records.read(account.record, account.salt)
    if (reading.kind !== 'legacy' || traitsOf(reading.legacy)?.isDefault) return undefined
    if (!(await logsIn(records, account))) return undefined
    this.#accounts.push(account)
    return this.entries.find(({ scheme }) => scheme === reading.legacy)
  }

  /**
   * Adds the first match that fits. A record is read by one scheme only, so a new scheme can take the records of an
   * earlier scheme, or lose its own. Resolves to undefined if that happens in every position.
   */
  async add(matches: Identification[], account: KnownAccount): Promise<Identification | undefined> {
    for (const match of matches) {
      for (let position = this.entries.length; position >= 0; position--) {
        const entries = this.entries.toSpliced(position, 0, match)
        if (!(await allLogIn(entries, [account, ...this.#accounts]))) continue
        this.entries = entries
        this.#accounts.push(account)
        return match
      }
    }
    return undefined
  }
}

function withDefaults(entries: Identification[]): LegacyScheme[] {
  return [...entries.map(({ scheme }) => scheme), ...defaultSchemes()]
}

function recordsOf(entries: Identification[]): Records {
  return createRecords({ legacy: completeSchemes(withDefaults(entries)) })
}

async function logsIn(records: Records, { record, salt, password }: KnownAccount): Promise<boolean> {
  return records.read(record, salt).kind === 'legacy' && (await records.check(record, password, { salt })).ok
}

async function allLogIn(entries: Identification[], accounts: KnownAccount[]): Promise<boolean> {
  try {
    const records = recordsOf(entries)
    for (const account of accounts) if (!(await logsIn(records, account))) return false
    return true
  } catch (error) {
    // A list with two kinds of bcrypt is refused as a whole.
    if (hasCode(error, 'ERR_RIFFLE_INVALID_ARGUMENT')) return false
    throw error
  }
}
