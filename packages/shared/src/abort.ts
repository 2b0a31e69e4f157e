import { MessageChannel } from 'node:worker_threads'
import { storeFailed } from './errors.js'

const listenersBySignal = new WeakMap<AbortSignal, Set<() => void>>()

/**
 * Calls `listener` when the signal aborts, until the returned function is called. All calls on one signal
 * share an event listener, since Node warns of a leak from the eleventh.
 */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (!signal) return () => {}
  const listeners = listenersBySignal.get(signal) ?? new Set()
  const notify = (): void => {
    for (const each of listeners) each()
  }
  if (!listenersBySignal.has(signal)) signal.addEventListener('abort', notify, { once: true })
  listenersBySignal.set(signal, listeners.add(listener))
  return () => listeners.delete(listener)
}

/** Settles as the work does, or rejects as soon as the signal aborts. The work itself goes on. */
export function untilAborted<Result>(
  work: Promise<Result>,
  signal: AbortSignal | undefined,
): Promise<Result> {
  if (!signal) return work
  return new Promise((resolve, reject) => {
    if (signal.aborted) reject(signal.reason)
    const stopListening = onAbort(signal, () => reject(signal.reason))
    work.then(resolve, reject).finally(stopListening)
  })
}

/** Rejects with ERR_RIFFLE_STORE_FAILED if the task is not done in time. The task itself goes on. */
export async function withDeadline<Result>(
  ms: number,
  message: string,
  task: (deadline: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const deadline = new AbortController()
  const timer = setTimeout(() => deadline.abort(storeFailed(message)), ms)
  try {
    return await untilAborted(task(deadline.signal), deadline.signal)
  } finally {
    clearTimeout(timer)
  }
}

/**
 * Waits for real time to pass. An app's tests may have replaced setTimeout with fake timers that never fire, and a
 * login that waited for one would hold its turn for ever. No library fakes Atomics.waitAsync.
 */
export async function pause(ms: number): Promise<void> {
  // Unlike a timer, that wait does not keep the process alive. A port with a listener does.
  const { port1 } = new MessageChannel()
  port1.on('message', () => {}).ref()
  const cell = new Int32Array(new SharedArrayBuffer(4))
  await Atomics.waitAsync(cell, 0, 0, Math.ceil(ms)).value
  port1.close()
}
