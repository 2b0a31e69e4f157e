// The parts of better-auth's context that the plugin uses. better-auth is never loaded, since it is an ES module
// and this package also runs as CommonJS.

export interface Account {
  id: string
  providerId: string
  password?: string | null | undefined
}

export type VerifyArgument = Parameters<PasswordFunctions['verify']>[0]

export interface PasswordFunctions {
  hash(password: string): Promise<string>
  verify(attempt: { hash: string; password: string }): Promise<boolean>
}

export interface Lookups {
  findUserByEmail(...query: unknown[]): Promise<{ accounts: Account[] } | null>
  findAccountByUserId(...query: unknown[]): Promise<Account[]>
  findCredentialAccount(...query: unknown[]): Promise<Account | null>
}

interface Query {
  model: string
  where: { field: string; value: string }[]
}

export interface Database {
  findOne(query: Query): Promise<Account | null>
  updateMany(query: Query & { update: { password: string } }): Promise<unknown>
}

type InitResult = { context?: Partial<AuthContext> } | undefined

export interface Plugin {
  id: string
  init?(context: AuthContext): InitResult | Promise<InitResult>
}

export interface AuthContext {
  options: {
    plugins?: Plugin[]
    emailAndPassword?: { password?: Partial<PasswordFunctions> }
  }
  password: PasswordFunctions
  internalAdapter: Lookups
  adapter: Database
}

export interface HookContext {
  path: string
  body?: { password?: unknown }
  context: AuthContext
  returnHeaders?: boolean
}
