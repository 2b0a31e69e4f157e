import { isDeepStrictEqual } from 'node:util'
import {
  type Account,
  type ConfirmedStore,
  checkOptions,
  checkPassword,
  confirmedStore,
  hasMethods,
  invalidArgument,
  isSameRecord,
  type Password,
  RiffleError,
  signalOf,
  withOwnCopy,
} from 'riffle-shared'
import type { Records } from '../records/types.js'
import { CheckReport } from '../throttle/attempt.js'
import { LOGIN_OPTIONS, type Login, PasswordFlow, type StoredState } from './password-flow.js'
import type { AuthenticationResult, Authenticator, AuthenticatorOptions, LoginOptions } from './types.js'

/**
 * The login flow for any framework and any database.
 *
 * @example const result = await createAuthenticator({ store }).authenticate(login, password)
 */
export function createAuthenticator<User, Id>(
  options: AuthenticatorOptions<User, Id>,
): Authenticator<User, Id> {
  checkOptions(options, ['store', ...LOGIN_OPTIONS], 'createAuthenticator')
  if (!hasMethods(options.store, 'findByLogin', 'swapRecord')) {
    throw invalidArgument('store needs findByLogin and swapRecord.')
  }
  return createLogin(confirmedStore(options.store), options).authenticator
}

/** An authenticator, and the Records that read and write exactly as its logins do, for a migrator's jobs. */
export function createLogin<User, Id>(
  store: ConfirmedStore<User, Id>,
  options: LoginOptions<Id>,
): { authenticator: Authenticator<User, Id>; records: Records } {
  const flow = new PasswordFlow(options)
  const authenticator: Authenticator<User, Id> = {
    async authenticate(login, password, callOptions) {
      const signal = signalOf(callOptions, 'authenticate')
      if (typeof login !== 'string') throw invalidArgument('The login must be a string.')
      // A client that leaves during the lookup has guessed nothing, and the throttle must not count it.
      new CheckReport(checkPassword(password)).addVerdict(false)
      return withOwnCopy(password, (copy) => logIn(flow, store, login, copy, signal))
    },

    async setPassword(id, password, callOptions) {
      const signal = signalOf(callOptions, 'setPassword')
      if (!store.setRecord) throw invalidArgument('setPassword needs a store with setRecord.')
      if (id === undefined || id === null) throw invalidArgument('setPassword needs the id of an account.')
      const next = await flow.target.hasher.hash(checkPassword(password), { signal })
      if (await store.setRecord({ id, next, check: flow.records.check })) return
      throw new RiffleError('ERR_RIFFLE_ACCOUNT_NOT_FOUND', 'No account has this id.')
    },

    normalizeLogin: store.normalizeLogin,
  }
  return { authenticator, records: flow.records }
}

async function logIn<User, Id>(
  flow: PasswordFlow<Id>,
  store: ConfirmedStore<User, Id>,
  login: string,
  password: Password,
  signal: AbortSignal | undefined,
): Promise<AuthenticationResult<User>> {
  const [[account, another], span] = await flow.floor.timed(() => store.findAccounts(login, signal))
  flow.floor.lookup.add(span)
  const attempt = { password, signal, lookupMs: span.endedAt - span.startedAt }
  if (!account || another) {
    await flow.verify({ ...attempt, id: undefined as Id, record: undefined, reading: { kind: 'none' } })
    return { ok: false, reason: account ? 'ambiguous-login' : 'unknown-login' }
  }

  const { id, user, record, salt } = account
  const swap: Login<Id>['swap'] = (change) => store.swap([{ ...change, id, login }])
  const reload = async (): Promise<StoredState> => {
    const found = await store.findAccounts(login, signal, true)
    // The login may have passed to another account, whose password says nothing about this account.
    const isSameAccount = (latest: Account<User, Id>): boolean =>
      isSameRecord(latest.record, record) || isDeepStrictEqual(latest.id, id)
    return found.find(isSameAccount) ?? { record: undefined }
  }
  const outcome = await flow.verify({
    ...attempt,
    id,
    record,
    reading: flow.reader.read(record, salt),
    swap,
    reload,
  })
  return outcome.ok ? { ok: true, user, upgraded: outcome.upgraded } : outcome
}
