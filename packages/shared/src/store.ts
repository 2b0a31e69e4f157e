import type { CallOptions } from './arguments.js'
import type { RawValue } from './stored-value.js'

export interface Account<User, Id> {
  id: Id
  /** What a login returns, so it must hold neither hash nor salt. */
  user: User
  /** Null, undefined or empty for an account with no password. */
  record: RawValue | null | undefined
  /** For legacy schemes that keep the salt apart. */
  salt?: RawValue | null | undefined
}

type FoundAccounts<User, Id> = Account<User, Id> | Account<User, Id>[] | null | undefined

interface FindOptions extends CallOptions {
  /** True when Riffle confirms a check or a write. If you have read replicas, read from the primary then. */
  latest?: boolean | undefined
}

/** Where the records live. */
export interface Store<User, Id> {
  /** More than one match refuses the login. */
  findByLogin(login: string, options: FindOptions): Promise<FoundAccounts<User, Id>>
  /** Writes `next` only if the account still holds `previous`, in one atomic step. Says whether it did. */
  swapRecord(id: Id, previous: RawValue, next: string): Promise<boolean>
  /** For setPassword. Says whether the account exists. */
  setRecord?(id: Id, record: string): Promise<boolean>
  /** How the store folds a login before matching, if it does. Throttles count by the result. */
  normalizeLogin?(login: string): string
}
