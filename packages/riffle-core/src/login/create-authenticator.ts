import { isDeepStrictEqual, types } from 'node:util'
import {
  checkOptions,
  checkPassword,
  hasMethods,
  invalidArgument,
  isSameRecord,
  type Password,
  type RawValue,
  RiffleError,
  signalOf,
  withOwnCopy,
  withoutSecrets,
} from 'riffle-shared'
import { notesFor, noteVerdict } from '../throttle/attempt.js'
import { timed } from './failure-floor.js'
import { type Held, LOGIN_OPTIONS, PasswordFlow } from './password-flow.js'
import type { Account, Store } from './store.js'
import type { AuthenticationResult, Authenticator, AuthenticatorOptions } from './types.js'

/**
 * The login flow for any framework and any database.
 *
 * @example const result = await createAuthenticator({ store }).authenticate(login, password)
 */
export function createAuthenticator<User, Id>(
  options: AuthenticatorOptions<User, Id>,
): Authenticator<User, Id> {
  checkOptions(options, ['store', ...LOGIN_OPTIONS], 'createAuthenticator')
  const { store } = options
  if (!hasMethods(store, 'findByLogin', 'swapRecord'))
    throw invalidArgument('store needs findByLogin and swapRecord.')
  const flow = new PasswordFlow(options)

  return {
    async authenticate(login, password, callOptions) {
      const signal = signalOf(callOptions, 'authenticate')
      if (typeof login !== 'string') throw invalidArgument('The login must be a string.')
      // Tells a throttle that an abort during the lookup comes before any guess.
      noteVerdict(notesFor(password), false)
      return withOwnCopy(checkPassword(password), (copy) => logIn(flow, store, login, copy, signal))
    },

    async setPassword(id, password, callOptions) {
      const signal = signalOf(callOptions, 'setPassword')
      if (!store.setRecord) throw invalidArgument('setPassword needs a store with setRecord.')
      if (id === undefined || id === null) throw invalidArgument('setPassword needs the id of an account.')
      const record = await flow.records.target.hasher.hash(checkPassword(password), { signal })
      let exists: boolean
      try {
        exists = await store.setRecord(id, record)
      } catch (error) {
        throw withoutSecrets(error, 'ERR_RIFFLE_STORE_FAILED', 'The new record could not be written')
      }
      if (!exists) throw new RiffleError('ERR_RIFFLE_ACCOUNT_NOT_FOUND', 'No account has this id.')
    },

    normalizeLogin: (login) => store.normalizeLogin?.(login) ?? login,
  }
}

async function logIn<User, Id>(
  flow: PasswordFlow<Id>,
  store: Store<User, Id>,
  login: string,
  password: Password,
  signal: AbortSignal | undefined,
): Promise<AuthenticationResult<User>> {
  const [[account, another], span] = await timed(() => findAccounts(store, login, signal))
  flow.floor.lookup.add(span)
  const lookupMs = span.endedAt - span.startedAt
  if (!account || another) {
    await flow.verify({ id: undefined as Id, record: undefined, lookupMs }, password, signal)
    return { ok: false, reason: account ? 'ambiguous-login' : 'unknown-login' }
  }

  const { id, user, record, salt } = account
  const swap = (next: string): Promise<boolean> => store.swapRecord(id, record as RawValue, next)
  const reload = async (): Promise<Held> => {
    const found = await findAccounts(store, login, signal)
    // The login may have passed to another account, whose password says nothing about this one.
    const isSameAccount = (now: Account<User, Id>): boolean =>
      isSameRecord(now.record, record) || isDeepStrictEqual(now.id, id)
    return found.find(isSameAccount) ?? { record: undefined }
  }
  const outcome = await flow.verify({ id, record, salt, lookupMs, swap, reload }, password, signal)
  return outcome.ok ? { ok: true, user, upgraded: outcome.upgraded } : outcome
}

async function findAccounts<User, Id>(
  store: Store<User, Id>,
  login: string,
  signal: AbortSignal | undefined,
): Promise<Account<User, Id>[]> {
  try {
    signal?.throwIfAborted()
    return [(await store.findByLogin(login, { signal })) ?? []].flat()
  } catch (cause) {
    signal?.throwIfAborted()
    if (cause instanceof RiffleError) throw cause
    const detail = cause instanceof Error || types.isNativeError(cause) ? `: ${cause.message}` : '.'
    throw new RiffleError('ERR_RIFFLE_STORE_FAILED', `The account could not be read${detail}`, { cause })
  }
}
