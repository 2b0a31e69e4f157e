import { isDeepStrictEqual } from 'node:util'
import { storeFailed } from './errors.js'
import { type Change, oneByOne, RecordWriter, type WriteOutcome } from './record-writer.js'
import type { Account, Store } from './store.js'
import { storeFailure } from './store-failure.js'
import type { RawValue } from './stored-value.js'

/** A password change must not wait for a search of a large store. Beyond this, the writer asks with swaps. */
const MAX_ROWS_SEARCHED = 10_000
const NOT_WRITTEN = 'The new record could not be written'
const IGNORED =
  'store.swapRecord wrote nothing, though the record has not changed. Check its condition. If findByLogin reads from a replica, make it use the primary when its option `latest` is true.'

/** A store whose writes all go through a RecordWriter. */
export interface ConfirmedStore<User = unknown, Id = unknown> {
  /** `latest` asks for the primary database, where the store has replicas. */
  findAccounts(login: string, signal: AbortSignal | undefined, latest?: boolean): Promise<Account<User, Id>[]>
  /** One outcome for each change. Throws if the batch failed as a whole. */
  swap(changes: Change[]): Promise<WriteOutcome[]>
  /** Says whether the account exists. */
  setRecord: ((change: Change & { next: string }) => Promise<boolean>) | undefined
  normalizeLogin(login: string): string
}

/** What riffle-migrate adds to the app's store. */
interface Extras {
  /** Lists every record. It is how a record is read back when its login is not known. */
  pages?: (() => AsyncIterable<{ id: unknown; record: unknown }[]>) | undefined
  /** Runs each write, and may refuse it or explain its error. */
  write?<Answer>(record: RawValue, send: () => Promise<Answer>): Promise<Answer>
}

/** Puts the app's own store behind the writer, and keeps the rows that its errors may quote out of ours. */
export function confirmedStore<User, Id>(
  store: Store<User, Id>,
  extras: Extras = {},
): ConfirmedStore<User, Id> {
  const { pages, write = (_record, send) => send() } = extras

  async function findAccounts(
    login: string,
    signal: AbortSignal | undefined,
    latest?: boolean,
  ): Promise<Account<User, Id>[]> {
    try {
      signal?.throwIfAborted()
      return [(await store.findByLogin(login, latest ? { signal, latest } : { signal })) ?? []].flat()
    } catch (cause) {
      signal?.throwIfAborted()
      throw storeFailure('The account could not be read', cause)
    }
  }

  async function read(changes: Change[], maySearch: boolean): Promise<Map<Change, unknown>> {
    const held = new Map<Change, unknown>()
    const note = (change: Change, accounts: { id: unknown; record: unknown }[]): void => {
      const account = accounts.find(({ id }) => id === change.id || isDeepStrictEqual(id, change.id))
      if (account) held.set(change, account.record)
    }
    const lookUp = async (change: Change): Promise<void> => {
      if (typeof change.login === 'string') note(change, await findAccounts(change.login, undefined, true))
    }
    await Promise.all(changes.map(lookUp))
    if (!pages || !maySearch || held.size === changes.length) return held
    let rows = 0
    for await (const page of pages()) {
      for (const change of changes) if (!held.has(change)) note(change, page)
      rows += page.length
      if (held.size === changes.length || rows >= MAX_ROWS_SEARCHED) break
    }
    return held
  }

  const writer = new RecordWriter({
    swap: oneByOne(NOT_WRITTEN, ({ id, previous, next }) =>
      write(next, () => store.swapRecord(id as Id, previous as RawValue, next as string)),
    ),
    read,
    isConditional: true,
    checksWidth: false,
    onUnchanged: () => storeFailed(IGNORED),
  })

  const setRecord: ConfirmedStore['setRecord'] = (change) =>
    writer.overwrite(change, () =>
      write(change.next, async () => store.setRecord?.(change.id as Id, change.next)).then(
        Boolean,
        (cause) => {
          throw storeFailure(NOT_WRITTEN, cause, [change.next])
        },
      ),
    )
  return {
    findAccounts,
    swap: (changes) => writer.swap(changes),
    setRecord: store.setRecord && setRecord,
    normalizeLogin: (login) => store.normalizeLogin?.(login) ?? login,
  }
}
