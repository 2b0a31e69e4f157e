// A route calls `password.verify`. The call goes through other plugins' wrappers, and ends in Riffle's check. This
// file joins the two ends: the check learns which account to upgrade, and the route learns what the check found.
import { watchVerdict } from 'riffle-core/internal'
import { createThrottle } from 'riffle-core/throttle'
import { hasCode } from 'riffle-shared'
import type { PasswordFunctions, VerifyArgument } from './context.js'
import type { TypedPasswords, Upgrade } from './typed-passwords.js'

interface Call {
  upgrade: Upgrade | undefined
  unfinishedChecks: Set<Promise<boolean>>
}

export class VerifyCalls {
  readonly #running = new Map<VerifyArgument, Call>()
  /**
   * It counts nothing. It is here for two other rules of an attempt: a wrong password fails although a wrapper forgot
   * `await`, and a right password that a wrapper refuses takes as long as a wrong one.
   */
  readonly #attempts = createThrottle(false)

  constructor(private readonly passwords: TypedPasswords) {}

  /** The route's end. `verify` is the outermost wrapper. */
  async run(
    verify: PasswordFunctions['verify'],
    argument: VerifyArgument,
    upgrade: Upgrade | undefined,
  ): Promise<boolean> {
    const call: Call = { upgrade, unfinishedChecks: new Set() }
    this.#running.set(argument, call)
    try {
      return await this.#attempts.run(
        { login: '', address: undefined, password: argument.password },
        async () => {
          if (!(await verify(argument))) return false
          // If one wrapper awaits the check, but the next wrapper forgets to await the first, the check still runs.
          return (await Promise.all(call.unfinishedChecks)).every(Boolean)
        },
      )
    } catch (error) {
      if (hasCode(error, 'ERR_RIFFLE_NOT_AWAITED')) return false
      throw error
    } finally {
      this.#running.delete(argument)
    }
  }

  /** Riffle's end, which the innermost wrapper calls. */
  check(argument: VerifyArgument): Promise<boolean> {
    const { hash, password } = argument
    // A wrapper may have copied the argument.
    const call = this.#running.get(argument) ?? [...this.#running].find(([other]) => other.hash === hash)?.[1]
    return this.watch(argument, this.passwords.verify(hash, password, call?.upgrade))
  }

  /** Returns `isRight` as a promise that a wrapper cannot ignore. */
  watch(argument: VerifyArgument, isRight: Promise<boolean>): Promise<boolean> {
    const unfinished = this.#running.get(argument)?.unfinishedChecks
    const finish = (): unknown => unfinished?.delete(isRight)
    unfinished?.add(isRight)
    isRight.then(finish, finish)
    const watched = watchVerdict('password.verify', argument.password, isRight)
    // If a wrapper drops the promise, an overload must not end the process.
    watched.catch(() => {})
    return watched
  }
}
