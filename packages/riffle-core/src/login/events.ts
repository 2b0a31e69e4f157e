import type { RiffleError } from 'riffle-shared'

/** None of these holds a login, password, pepper or hash. `scheme` is what the account had. */
export type LoginEvent<Id = unknown> = { id: Id; durationMs: number } & (
  | { type: 'verified'; scheme: string }
  | { type: 'upgraded'; scheme: string; to: string }
  | { type: 'upgrade-failed'; scheme: string; error: RiffleError }
  | { type: 'unreadable'; scheme: string | undefined; error: RiffleError }
)

export type Emit<Id> = (event: LoginEvent<Id>) => void

/** A listener can neither fail nor delay a login. Without a listener, each error code is a process warning, once. */
export function createEmitter<Id>(onEvent: ((event: LoginEvent<Id>) => unknown) | undefined): Emit<Id> {
  const warned = new Set<string>()
  const warnOnce = (code: string, message: string): void => {
    if (warned.has(code)) return
    warned.add(code)
    process.emitWarning(message, { type: 'RiffleWarning', code })
  }
  return async (event) => {
    try {
      if (onEvent) await onEvent(event)
      else if ('error' in event) warnOnce(event.error.code, `${event.type}: ${event.error.message}`)
    } catch {
      warnOnce('RIFFLE_LISTENER_FAILED', 'An onEvent listener threw. The login went on.')
    }
  }
}
