import type { Account, Database, HookContext, Lookups, PasswordFunctions } from './context.js'
import type { TypedPasswords, Upgrade } from './typed-passwords.js'

const PHONE_PATH = '/sign-in/phone-number'

export const SIGN_IN_PATHS = ['/sign-in/email', '/sign-in/username', PHONE_PATH]

interface WatchedSignIn {
  /** The functions that this request runs with, in place of better-auth's. */
  context: {
    password: Pick<PasswordFunctions, 'hash'>
    internalAdapter: Lookups
    adapter: Pick<Database, 'findOne'>
  }
  /** Call it when the route checks a record. It returns the way to upgrade that record. */
  beginCheck(record: string): Upgrade | undefined
}

/**
 * better-auth gives `verify` a record but not its account, so this notes the accounts that one sign-in reads. The
 * upgrade can then happen in the check itself, whether a session, a second factor or a verification email follows.
 */
export function watchSignIn(passwords: TypedPasswords, { path, body, context }: HookContext): WatchedSignIn {
  const { internalAdapter, adapter } = context
  const accounts: Account[] = []
  let isChecked = false
  // On these routes better-auth hashes an unknown user's password to pass the time, and drops the result.
  let expectsDecoyHash = path !== PHONE_PATH

  /** Takes as long as a wrong password. A quicker answer would show that the user is unknown or has no password. */
  async function failCheck(password: unknown): Promise<void> {
    if (isChecked || typeof password !== 'string') return
    isChecked = true
    await passwords.verify(undefined, password)
  }

  async function noteAccounts(found: (Account | null)[]): Promise<void> {
    accounts.push(
      ...found.filter((each): each is Account => each?.providerId === 'credential' && Boolean(each.password)),
    )
    if (accounts.length === 0) await failCheck(body?.password)
  }

  /** The username and phone routes make no decoy hash once they have found the user. */
  function noteAccountsOfUser(found: (Account | null)[]): Promise<void> {
    if (path !== '/sign-in/email') expectsDecoyHash = false
    return noteAccounts(found)
  }

  return {
    beginCheck(record) {
      isChecked = true
      expectsDecoyHash = false
      const account = accounts.find(({ password }) => password === record)
      return account && upgradeOf(adapter, account.id)
    },

    context: {
      password: {
        async hash(password) {
          if (!expectsDecoyHash) return context.password.hash(password)
          expectsDecoyHash = false
          await failCheck(password)
          // No password opens an empty record.
          return ''
        },
      },

      internalAdapter: {
        async findUserByEmail(...query) {
          const found = await internalAdapter.findUserByEmail(...query)
          if (found) await noteAccounts(found.accounts)
          return found
        },

        // The username and phone routes, since 1.7.
        async findCredentialAccount(...query) {
          const account = await internalAdapter.findCredentialAccount(...query)
          await noteAccountsOfUser([account])
          return account
        },

        // The phone route, before 1.7.
        async findAccountByUserId(...query) {
          const found = await internalAdapter.findAccountByUserId(...query)
          await noteAccountsOfUser(found)
          return found
        },
      },

      adapter: {
        async findOne(query) {
          const found = await adapter.findOne(query)
          // The username route, before 1.7.
          if (query.model === 'account') await noteAccountsOfUser([found])
          if (query.model === 'user' && !found) await failCheck(body?.password)
          return found
        },
      },
    },
  }
}

/** These go straight to the database, so the app's hooks do not treat an upgrade as a change of password. */
function upgradeOf(database: Database, id: string): Upgrade {
  const hasId = { field: 'id', value: id }
  return {
    id,
    save: (next, previous) =>
      database.updateMany({
        model: 'account',
        where: [hasId, { field: 'password', value: previous }],
        update: { password: next },
      }),
    reload: async () => (await database.findOne({ model: 'account', where: [hasId] }))?.password,
  }
}
