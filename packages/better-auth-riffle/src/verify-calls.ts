// A route calls `password.verify`. The call goes through other plugins' wrappers, and ends in Riffle's check. This
// file joins the two ends: the check learns which account to upgrade, and the route learns what the check found.
import { warnOnce } from 'riffle-shared'
import type { PasswordFunctions, VerifyArgument } from './context.js'
import type { TypedPasswords, Upgrade } from './typed-passwords.js'

interface Call {
  argument: VerifyArgument
  upgrade: Upgrade | undefined
  checks: Check[]
}

interface Check {
  isRight: Promise<boolean>
  answer: WatchedPromise<boolean>
}

/** Notes whether anybody has asked for its result. `await` calls the `then` of a subclass. */
class WatchedPromise<Value> extends Promise<Value> {
  result = { isAwaited: false }

  // biome-ignore lint/suspicious/noThenProperty: this is a promise
  override then<Fulfilled = Value, Rejected = never>(
    onFulfilled?: ((value: Value) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((reason: unknown) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Fulfilled | Rejected> {
    const next = super.then(onFulfilled, onRejected)
    if (onFulfilled) this.result.isAwaited = true
    // `catch` does not read the result. It passes the result on to the next promise.
    return Object.assign(next, { result: this.result })
  }
}

export class VerifyCalls {
  readonly #running = new Set<Call>()

  constructor(private readonly passwords: TypedPasswords) {}

  /** The route's end. `verify` is the outermost wrapper. */
  async run(
    verify: PasswordFunctions['verify'],
    argument: VerifyArgument,
    upgrade: Upgrade | undefined,
  ): Promise<boolean> {
    const call: Call = { argument, upgrade, checks: [] }
    this.#running.add(call)
    try {
      if (!(await verify(argument))) return false
    } finally {
      this.#running.delete(call)
    }
    // A promise is truthy, so a wrapper that forgets `await` says yes to every password.
    for (const { isRight, answer } of call.checks) {
      if (answer.result.isAwaited || (await isRight)) continue
      warnOnce(
        'RIFFLE_NOT_AWAITED',
        'A better-auth plugin accepted a wrong password without waiting for password.verify, so riffle refused ' +
          'the password. Add the missing `await` to that plugin.',
      )
      return false
    }
    return true
  }

  /** Riffle's end, which the innermost wrapper calls. */
  check(argument: VerifyArgument): Promise<boolean> {
    const calls = this.#callsOf(argument)
    const upgrade = calls.find((call) => call.argument.hash === argument.hash)?.upgrade
    const isRight = this.passwords.verify(argument.hash, argument.password, upgrade)
    const answer = new WatchedPromise<boolean>((resolve) => resolve(isRight))
    // If a wrapper drops the promise, its rejection must not end the process. `run` reports the error.
    if (calls.length > 0) answer.catch(() => {})
    for (const call of calls) call.checks.push({ isRight, answer })
    return answer
  }

  /** A wrapper may copy or change the argument. Then the check counts for every call that it can belong to. */
  #callsOf(argument: VerifyArgument): Call[] {
    const all = [...this.#running]
    const sameArgument = all.filter((call) => call.argument === argument)
    const sameRecord = all.filter((call) => call.argument.hash === argument.hash)
    return [sameArgument, sameRecord].find((calls) => calls.length > 0) ?? all
  }
}
