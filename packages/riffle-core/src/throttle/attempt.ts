import { AsyncLocalStorage } from 'node:async_hooks'
import { hash, randomUUID } from 'node:crypto'
import type { Password } from 'riffle-shared'

/** What a throttle and the password checks inside its attempt tell each other, across the app's own code. */
export interface AttemptNotes {
  /** The client's network. The login queue serves networks in rotation. */
  readonly network: string | undefined
  /** Whether a password was found wrong. It settles when the turn ends, which can be after an abort. */
  foundWrong?: Promise<boolean>
  /** When a right password's turn would have ended had it been wrong. */
  floorEndsAt?: number
}

interface LiveAttempts {
  storage: AsyncLocalStorage<AttemptNotes>
  /** A database driver runs its callbacks in another request's context, and then only the password is left. */
  byPassword: Map<string, Set<AttemptNotes>>
  secret: string
  count: number
}

// Global, because Next.js gives routes and server actions each their own copy of this module.
const LIVE = Symbol.for('riffle.attemptNotes.1')
const globals = globalThis as { [LIVE]?: LiveAttempts }

export async function withNotes<Result>(
  notes: AttemptNotes,
  password: string | undefined,
  task: () => Result,
): Promise<Awaited<Result>> {
  globals[LIVE] ??= {
    storage: new AsyncLocalStorage(),
    byPassword: new Map(),
    secret: randomUUID(),
    count: 0,
  }
  const live = globals[LIVE]
  const key = password === undefined ? '' : keyOf(live, password)
  const alike = (live.byPassword.get(key) ?? new Set()).add(notes)
  live.byPassword.set(key, alike)
  live.count++
  try {
    return await live.storage.run(notes, task)
  } finally {
    alike.delete(notes)
    if (alike.size === 0) live.byPassword.delete(key)
    // Before Node 24 an active storage slows every promise in the process.
    if (--live.count === 0) live.storage.disable()
  }
}

/** The attempts that a check of this password may belong to. There are several only if the context was lost. */
export function notesFor(password: Password): AttemptNotes[] {
  const live = globals[LIVE]
  if (!live?.count) return []
  const inContext = live.storage.getStore()
  const alike = typeof password === 'string' ? live.byPassword.get(keyOf(live, password)) : undefined
  if (alike && !(inContext && alike.has(inContext))) return [...alike]
  return inContext ? [inContext] : []
}

export function noteVerdict(attempts: AttemptNotes[], isWrong: Promise<boolean> | boolean): void {
  for (const notes of attempts) {
    notes.foundWrong = Promise.all([notes.foundWrong, isWrong]).then((verdicts) => verdicts.includes(true))
  }
}

function keyOf({ secret }: LiveAttempts, password: string): string {
  return hash('sha256', secret + password, 'base64')
}
