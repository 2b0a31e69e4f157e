import { Count } from './count.js'
import { type AccountName, keyOf } from './identity.js'
import type { Ledger, Tables } from './ledger.js'
import { TimeBudget } from './time-budget.js'

/** Must stay under 24 days. With a longer time, RateLimiterMemory's timer overflows and fires at once. */
export const KNOWN_FOR_SECONDS = 21 * 24 * 60 * 60
const RENEW_AFTER_SECONDS = 24 * 60 * 60

export interface Client extends AccountName {
  /** Undefined if the app gave no address. */
  network: string | undefined
}

/** What one limit needs from one attempt: a place in a count, and to be told the verdict. */
export interface Claim {
  /** Undefined if the limit does not apply to this client. */
  count: Count | undefined
  onRight(): Promise<void>
  onWrong(): Promise<void>
}

export abstract class Limit {
  /** `name` is part of every key, so that several limits can share a table. */
  constructor(
    protected readonly ledger: Ledger,
    protected readonly name: string,
  ) {}

  abstract claimFor(client: Client, budget: TimeBudget): Promise<Claim>

  protected countOf(tables: Tables, ...parts: unknown[]): Count {
    return new Count(tables, keyOf(this.name, 'count', parts))
  }
}

/** All accounts from one address. A right password forgives nothing, or a guesser could log in to clear the count. */
export class AddressLimit extends Limit {
  async claimFor({ network }: Client, budget: TimeBudget): Promise<Claim> {
    const count = this.countOf(await this.ledger.open(budget), network)
    return { count, onRight: () => count.leave(), onWrong: () => count.countWrong() }
  }
}

/**
 * A store cannot list an account's keys, so a reset cannot delete them. Instead, every key includes the number of
 * times that the account has been reset. After a reset the account has new keys, and the old keys expire unused.
 */
abstract class ResettableLimit extends Limit {
  reset(account: AccountName): Promise<void> {
    return this.ledger.countReset(this.#resetsKey(account.caseless), new TimeBudget())
  }

  /**
   * The part of a key that each reset changes. "änn" shares the count of "ann", so a reset of "ann" applies to "änn"
   * too. Once "änn" has been reset itself, we know that it is a separate account, and only its own resets apply.
   */
  protected async resetKeyPart(tables: Tables, { caseless, folded }: AccountName): Promise<string> {
    const unaccented = folded.map((part) => part.toLowerCase())
    const spellings = String(unaccented) === String(caseless) ? [caseless] : [caseless, unaccented]
    for (const key of spellings.map((spelling) => this.#resetsKey(spelling))) {
      const resets = (await tables.resets.get(key))?.value
      if (resets) return `${key} ${resets}`
    }
    return ''
  }

  #resetsKey(spelling: string[]): string {
    return keyOf(this.name, 'resets', spelling)
  }
}

/** One account from one address. A right password forgives the typos that came before it. */
export class PairLimit extends ResettableLimit {
  async claimFor(client: Client, budget: TimeBudget): Promise<Claim> {
    const tables = await this.ledger.open(budget)
    const { typos } = tables
    const resets = await this.resetKeyPart(tables, client)
    const count = this.countOf(tables, client.folded, resets, client.network)
    const typosKey = keyOf(this.name, 'typos', client.exact, resets, client.network)
    const takeTypos = async (): Promise<number> => {
      const entry = count.windowMsLeft > 0 ? await typos.get(typosKey) : undefined
      // If two right passwords arrive at once, only the attempt that deletes the typos may forgive them.
      return entry && (await typos.delete(typosKey)) ? entry.value : 0
    }
    return {
      count,
      onRight: async () => count.leave(await takeTypos().catch(() => 0)),
      async onWrong() {
        await count.countWrong()
        // Round down. Typos that outlived their window would be subtracted from the next window's count.
        const seconds = Math.floor(count.windowMsLeft / 1000)
        if (seconds > 0) await typos.add(typosKey, 1, seconds === Infinity ? 0 : seconds)
      },
    }
  }
}

/** One account from all addresses. Addresses that it has logged in from are exempt, so strangers cannot block them. */
export class AccountLimit extends ResettableLimit {
  constructor(
    ledger: Ledger,
    name: string,
    private readonly hasPairLimit: boolean,
  ) {
    super(ledger, name)
  }

  async claimFor(client: Client, budget: TimeBudget): Promise<Claim> {
    const tables = await this.ledger.open(budget)
    const { knownAddresses } = tables
    const { folded, exact, network } = client
    const resets = await this.resetKeyPart(tables, client)
    const knownKey = keyOf(this.name, 'known', exact, resets, network)
    const known = await knownAddresses.get(knownKey)
    // A known address must not get unlimited guesses. If there is no pair limit, it gets a separate count here.
    const isKnown = known !== undefined && known.value > 0
    const parts = isKnown ? [folded, resets, network] : [folded, resets]
    const count = isKnown && this.hasPairLimit ? undefined : this.countOf(tables, ...parts)

    const remember = async (): Promise<void> => {
      if (network === undefined) return
      if (isKnown && known.msLeft > 1000 * (KNOWN_FOR_SECONDS - RENEW_AFTER_SECONDS)) return
      // Adding to an entry does not extend its lifetime, so the old entry has to go first.
      if (isKnown) await knownAddresses.delete(knownKey)
      await knownAddresses.add(knownKey, 1, KNOWN_FOR_SECONDS)
    }
    return {
      count,
      onRight: async () => void (await Promise.all([count?.leave(), remember()])),
      onWrong: async () => count?.countWrong(),
    }
  }
}
