// Imported, because Jest's jsdom environment has no global setImmediate.
import { clearImmediate, setImmediate } from 'node:timers'

/** The total wait for stores. Even with GRACE_MS added to several calls, a login waits less than 3 seconds. */
const BUDGET_MS = 1500
/** Every call gets this much time on top of what is left, so that a dead store cannot make a healthy one fail. */
export const GRACE_MS = 250

/** How long one attempt may still wait for stores, over all of its calls. */
export class TimeBudget {
  /** False while the attempt has used only the default memory, which needs no timers. */
  usesStore = false
  /** The stores that failed during this attempt, with their errors. The attempt does not try them again. */
  readonly failedStores = new Map<object, Error>()
  #endsAt = performance.now() + BUDGET_MS

  get msLeft(): number {
    return Math.max(0, this.#endsAt - performance.now())
  }

  /** Stops the clock for a wait that is not the store's fault. The returned function restores the time that was left. */
  pause(): () => void {
    const { msLeft } = this
    return () => {
      this.#endsAt = performance.now() + msLeft
    }
  }

  /** Waits for the work until the time is up. After that the work continues in the background. Never rejects. */
  waitFor(work: Promise<unknown>): Promise<unknown> {
    return this.usesStore ? waitAtMost(this.msLeft + GRACE_MS, work) : work.catch(() => {})
  }
}

/** Resolves when the work has succeeded or failed, or when the time is up. */
export function waitAtMost(ms: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const cancel = onTimeout(ms, resolve)
    void Promise.allSettled([work]).then(cancel).then(resolve)
  })
}

/**
 * Calls `listener` after `ms`, unless the returned function is called first. If the app blocks the event loop, a plain
 * timer fires before Node reads an answer that came in time. So the last part of the wait starts when the loop runs.
 */
export function onTimeout(ms: number, listener: () => void): () => void {
  const lastPartMs = Math.min(ms, GRACE_MS)
  let afterReading: NodeJS.Immediate | undefined
  let timer = setTimeout(() => {
    timer = setTimeout(() => {
      afterReading = setImmediate(listener)
    }, lastPartMs)
  }, ms - lastPartMs)
  return () => {
    clearTimeout(timer)
    clearImmediate(afterReading)
  }
}
