// A promise is truthy, so `if (passwords.verify(record, password))` without `await` lets every password in.
// This file detects that mistake: it notices whether anyone ever asks the promise for its value.

import { isBytes, pause, warnOnce } from 'riffle-shared'
import { CheckReport, type WatchedCheck } from '../throttle/attempt.js'

/** An app may start a check, do something else, and await the check a little later. */
const GRACE_MS = 500

/** Calls `onAwaited` when its value is asked for. `await` calls `then` on every subclass of Promise. */
class WatchedPromise<Value> extends Promise<Value> {
  static override readonly [Symbol.species] = Promise
  #onAwaited = (): void => {}

  static of<Value>(source: Promise<Value>, onAwaited: () => void): WatchedPromise<Value> {
    const watched = new WatchedPromise<Value>((resolve, reject) => void source.then(resolve, reject))
    watched.#onAwaited = onAwaited
    return watched
  }

  // biome-ignore lint/suspicious/noThenProperty: this class is a promise.
  override then<Fulfilled = Value, Rejected = never>(
    onFulfilled?: ((value: Value) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((reason: unknown) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Fulfilled | Rejected> {
    const next = super.then(onFulfilled, onRejected)
    // A bare `.catch()` passes the value on without looking at it.
    if (typeof onFulfilled !== 'function') return WatchedPromise.of(next, this.#onAwaited)
    this.#onAwaited()
    return next
  }
}

/**
 * Returns the verdict as a promise that warns if the app never awaits it. If the app accepts a wrong password without
 * awaiting it, the throttle rejects the attempt. `name` is the function that the app called.
 */
export function watchVerdict(name: string, password: unknown, verdict: Promise<boolean>): Promise<boolean> {
  const check: WatchedCheck = { isAwaited: false, isSettled: false, isRight: verdict.catch(() => false) }
  const stopWatching = new CheckReport(
    isBytes(password) || typeof password === 'string' ? password : '',
  ).addWatched(check)
  // This runs before the app's own handlers, which are added to the verdict later.
  const onSettled = async (): Promise<void> => {
    check.isSettled = true
    // An `await` asks for the value a moment after the call, which can be after an immediate rejection.
    await check.isRight
    if (!check.isAwaited) await pause(GRACE_MS)
    if (check.isAwaited) return
    warnOnce(
      'RIFFLE_NOT_AWAITED',
      `Nothing has used the result of ${name}(). Is an await missing? ${name}() returns a promise, and a promise is truthy, so without await every password is accepted.`,
    )
  }
  verdict.then(onSettled, onSettled)
  return WatchedPromise.of(verdict, () => {
    check.isAwaited = true
    stopWatching()
  })
}
