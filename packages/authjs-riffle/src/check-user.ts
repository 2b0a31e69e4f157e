import { invalidArgument } from 'riffle-shared'
import type { Profile, SignIn, Users, WithTextId } from './types.js'

/** The user whose password this is, if any. */
export async function checkUser<User>(
  users: Users<User>,
  login: string,
  password: string,
  signIn: SignIn,
): Promise<User | undefined> {
  if (typeof users !== 'function') {
    const result = await users.authenticate(login, password)
    return result.ok ? result.user : undefined
  }
  const user = await users(login, password, signIn)
  if (!user) return undefined
  // Both are truthy, so a slip in the app's function would otherwise pass for a right password.
  if (typeof user !== 'object' || (user as { ok?: unknown }).ok === false) {
    throw invalidArgument(
      'The function must resolve to the user for a right password, and otherwise to null.',
    )
  }
  return user
}

/** Auth.js makes up an id for a user who has none, and would sign that stranger in. */
export function withTextId<Chosen extends Profile>(profile: Chosen): WithTextId<Chosen> {
  const id = String(profile.id ?? '')
  if (id === '' || id === '[object Object]')
    throw invalidArgument('profile must return an object with an id.')
  return { ...profile, id }
}
