import type { CallOptions, Password, RawValue, Store } from 'riffle-shared'
import type { Legacy, TargetHasher } from '../records/types.js'
import type { LoginEvent } from './events.js'

/** For your logs. Never tell a client which one it was. */
export type FailureReason =
  'unknown-login' | 'wrong-password' | 'no-password' | 'unreadable' | 'ambiguous-login'

export type AuthenticationResult<User> =
  { ok: true; user: User; upgraded: boolean } | { ok: false; reason: FailureReason }

export interface Authenticator<User = unknown, Id = unknown> {
  authenticate(login: string, password: Password, options?: CallOptions): Promise<AuthenticationResult<User>>
  /** Replaces the account's record, whatever it was. */
  setPassword(id: Id, password: Password, options?: CallOptions): Promise<void>
  /** The login as the store matches it. */
  normalizeLogin(login: string): string
}

export interface LoginOptions<Id = unknown> {
  /** Makes the new records. Default: RiffleScrambler at g=13, l=1. */
  hasher?: TargetHasher | undefined
  /** The old formats to read. */
  legacy?: readonly Legacy[] | undefined
  /** Logins write nothing. For rolling deploys and rollback. */
  verifyOnly?: boolean | undefined
  /** Rehash from the typed text even where the old scheme ignored part of it. A typo can then become the password. */
  rehashLossy?: boolean | undefined
  /** No failure is faster than this, from the first login on. Default: 0. */
  failureFloorMs?: number | undefined
  /** Every failure is made as slow as the slowest kind of check, but no slower than this. Default: 1000. */
  maxFailureFloorMs?: number | undefined
  onEvent?: ((event: LoginEvent<Id>) => unknown) | undefined
}

export interface AuthenticatorOptions<User, Id> extends LoginOptions<Id> {
  store: Store<User, Id>
}

export interface VerifyOptions<Stored = string, Id = unknown> extends CallOptions {
  /** For legacy schemes that keep the salt apart. */
  salt?: RawValue | null | undefined
  /** Names the account in events. */
  id?: Id | undefined
  /**
   * Stores an upgrade: write `next` where the account still holds `previous`. Resolve to `false` or `0` if
   * no row matched. Without `save`, nothing is upgraded.
   */
  save?: ((next: string | Stored, previous: Stored) => unknown) | undefined
  /** Reads the record again, from the primary database. It detects a cut record, and a password that has just changed. */
  reload?: (() => Stored | null | undefined | PromiseLike<Stored | null | undefined>) | undefined
}

/** Replaces `bcrypt.hash` and `bcrypt.compare`. It never accesses your database. */
export interface Passwords<Id = unknown> {
  /** A new record. */
  hash(password: Password, options?: CallOptions): Promise<string>
  /** The record comes first. A missing or unreadable record gives `false`, and takes as long as a wrong password. */
  verify<Stored extends RawValue = string>(
    record: Stored | null | undefined,
    password: Password,
    options?: VerifyOptions<Stored extends string ? string : Stored, Id>,
  ): Promise<boolean>
}
