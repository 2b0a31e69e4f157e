import { createPasswords as createCorePasswords, type LoginOptions, type Passwords } from 'riffle-core'
import { LOGIN_OPTIONS } from 'riffle-core/internal'
import { checkOptions } from 'riffle-shared'
import { completeSchemes } from './schemes.js'

/**
 * Takes the place of `bcrypt.hash` and `bcrypt.compare`, and upgrades old records. Make one and share it.
 *
 * @example
 * const passwords = createPasswords()
 * if (await passwords.verify(user?.password, password, { save })) signIn(user)
 */
export function createPasswords<Id = unknown>(options: LoginOptions<Id> = {}): Passwords<Id> {
  checkOptions(options, LOGIN_OPTIONS, 'createPasswords')
  return createCorePasswords({ ...options, legacy: completeSchemes(options.legacy) })
}
