// How a password check tells the throttle what it found, when the app's own code stands between them.
//
// A check reports to the attempt of its async context, and to every attempt around that one. That is not always
// enough: a callback driver such as mysql2 runs its callbacks in no context, or in the context of another request.
// So a check also reports to one CheckLog that all running attempts with the same password share. The app may also
// alter the password. So a check that does not fit the attempt of its context reports to the log `unclaimed` too,
// and an attempt that has seen no check reads that log. No check has to visit every running attempt.
import { AsyncLocalStorage } from 'node:async_hooks'
import { hash, randomUUID } from 'node:crypto'
import { TextDecoder } from 'node:util'
import type { Password } from 'riffle-shared'

/** In an app that never awaits its checks, the list of them must not grow for ever. */
const MAX_UNAWAITED = 1024

/** Checks are numbered in the order in which they begin, so that an attempt can ignore checks that are older than it. */
class CheckLog {
  lastCheck = 0
  lastWrongCheck = 0
  running = 0
  /** Resolves when every check so far has ended. */
  ended: Promise<unknown> = Promise.resolve()
  /** When the latest check of a right password would have ended, had the password been wrong. */
  floorEndsAt = 0
  /** Checks whose result the app has not asked for, with their numbers. */
  readonly unawaited = new Map<WatchedCheck, number>()
}

/** A check whose promise the app may have forgotten to await. */
export interface WatchedCheck {
  isAwaited: boolean
  isSettled: boolean
  isRight: Promise<boolean>
}

interface PasswordGroup {
  log: CheckLog
  attempts: number
  /** The network of the newest attempt with this password. */
  network: string | undefined
}

interface Registry {
  storage: AsyncLocalStorage<RunningAttempt>
  groups: Map<string, PasswordGroup>
  /** The checks that ran in no attempt's context, or in the context of an attempt with another password. */
  unclaimed: CheckLog
  /** Keeps the keys of `groups` from being plain hashes of passwords. */
  secret: string
  attempts: number
  checks: number
}

// Global, because Next.js gives routes and server actions each their own copy of this module.
const REGISTRY = Symbol.for('riffle.attempts.2')
const globals = globalThis as { [REGISTRY]?: Registry }

/** One attempt of a throttle, as the checks inside it see it. */
export class RunningAttempt {
  readonly own: CheckLog = new CheckLog()
  /** The checks that began in this attempt's async context. A check of another attempt's password is left out. */
  readonly watched: WatchedCheck[] = []
  group: PasswordGroup | undefined
  /** The attempt of another throttle that this attempt runs in. */
  outer: RunningAttempt | undefined
  isRunning = false
  /** Whether one of its own checks has found the password right. */
  hasMatch = false
  #checksBefore = 0
  readonly #registry: Registry
  readonly #groupKey: string | undefined

  constructor(
    readonly network: string | undefined,
    password: string | undefined,
  ) {
    globals[REGISTRY] ??= {
      storage: new AsyncLocalStorage(),
      groups: new Map(),
      unclaimed: new CheckLog(),
      secret: randomUUID(),
      attempts: 0,
      checks: 0,
    }
    this.#registry = globals[REGISTRY]
    this.#groupKey = password === undefined ? undefined : groupKeyOf(this.#registry, password)
  }

  async run<Result>(check: () => Result): Promise<Awaited<Result>> {
    const [registry, key] = [this.#registry, this.#groupKey]
    if (key) {
      this.group = registry.groups.get(key) ?? { log: new CheckLog(), attempts: 0, network: undefined }
      this.group.attempts++
      this.group.network = this.network
      registry.groups.set(key, this.group)
    }
    this.outer = attemptsInContext(registry)[0]
    this.#checksBefore = registry.checks
    this.isRunning = true
    registry.attempts++
    try {
      return await registry.storage.run(this, check)
    } finally {
      this.isRunning = false
      // A driver's connection can keep this context for days. It must not keep a chain of older attempts too.
      this.outer = undefined
      if (key && this.group && --this.group.attempts === 0) registry.groups.delete(key)
      // Before Node 24, an active AsyncLocalStorage slows every promise in the process.
      if (--registry.attempts === 0) registry.storage.disable()
    }
  }

  get floorEndsAt(): number {
    return Math.max(...this.#logs.map(({ floorEndsAt }) => floorEndsAt))
  }

  get hasRunningChecks(): boolean {
    return this.#logs.some(({ running }) => running > 0)
  }

  /**
   * Waits for the checks that have begun. Returns true if any of them found a wrong password, and false if this
   * attempt's password was found right. Returns undefined if no check is known to have tested this attempt's password.
   */
  async foundWrong(): Promise<boolean | undefined> {
    const checked = this.#logs.filter(({ lastCheck }) => lastCheck > this.#checksBefore)
    await Promise.all(checked.map(({ ended }) => ended))
    if (checked.some(({ lastWrongCheck }) => lastWrongCheck > this.#checksBefore)) return true
    // An unclaimed check may belong to anyone. So if it found a right password, that says nothing about this attempt.
    return checked.some((log) => log !== this.#registry.unclaimed) ? false : undefined
  }

  /**
   * Detects a forgotten `await`. Call this when the app has accepted the password. The app cannot have seen a check's
   * result if it never asked for that result, or if the check is still running. This returns true if such a check
   * fails, unless another check of this attempt finds the password right.
   */
  async hasIgnoredFailure(): Promise<boolean> {
    const running = this.watched.filter(({ isSettled }) => !isSettled)
    const unawaited = this.#logs.flatMap((log) =>
      [...log.unawaited].flatMap(([check, number]) => (number > this.#checksBefore ? check : [])),
    )
    // A better-auth plugin can answer `true` without checking a record, so `true` counts only if we found a match.
    for (const check of this.watched) if ((await check.isRight) && this.hasMatch) return false
    for (const check of unawaited) if (!(await check.isRight) && !check.isAwaited) return true
    return (await Promise.all(running.map(({ isRight }) => isRight))).includes(false)
  }

  get #logs(): CheckLog[] {
    const known = this.group ? [this.own, this.group.log] : [this.own]
    const hasCheck = known.some(({ lastCheck }) => lastCheck > this.#checksBefore)
    return hasCheck ? known : [...known, this.#registry.unclaimed]
  }
}

/** Reports one check to the attempts that may have started it. Make it in the caller's async context. */
export class CheckReport {
  /** The client's network. The login queue serves networks in turn. */
  readonly network: string | undefined
  readonly #number: number = 0
  readonly #logs: CheckLog[] = []
  readonly #owners: RunningAttempt[] = []

  constructor(password: Password) {
    const registry = globals[REGISTRY]
    if (!registry?.attempts) return
    const attempts = attemptsInContext(registry)
    const group = groupOf(registry, password)
    this.#number = ++registry.checks
    this.#logs = [...attempts.map(({ own }) => own), ...(group ? [group.log] : [])]
    if (!attempts.some((attempt) => !attempt.group || attempt.group === group))
      this.#logs.push(registry.unclaimed)
    this.#owners = attempts.filter((attempt) => !group || !attempt.group || attempt.group === group)
    // A context whose attempt has another password probably belongs to another request.
    this.network = (attempts.find((attempt) => attempt.group === group) ?? group ?? attempts[0])?.network
  }

  /** `isWrong` must not reject. It may settle after the attempt's client has left. */
  addVerdict(isWrong: Promise<boolean> | boolean): void {
    for (const log of this.#logs) {
      log.lastCheck = Math.max(log.lastCheck, this.#number)
      log.running++
      const ended = Promise.resolve(isWrong).then((wasWrong) => {
        log.running--
        if (wasWrong) log.lastWrongCheck = Math.max(log.lastWrongCheck, this.#number)
      })
      log.ended = log.ended.then(() => ended)
    }
  }

  /** Returns the function to call once the app has asked for the check's result. */
  addWatched(check: WatchedCheck): () => void {
    for (const { watched } of this.#owners) watched.push(check)
    for (const { unawaited } of this.#logs) {
      unawaited.set(check, this.#number)
      if (unawaited.size > MAX_UNAWAITED) unawaited.delete(unawaited.keys().next().value as WatchedCheck)
    }
    return () => {
      for (const { unawaited } of this.#logs) unawaited.delete(check)
    }
  }

  /** The password was right. A wrong password's check would have lasted until `endsAt`. */
  addMatch(endsAt: number): void {
    for (const owner of this.#owners) owner.hasMatch = true
    for (const log of this.#logs) log.floorEndsAt = Math.max(log.floorEndsAt, endsAt)
  }
}

/** The running attempts of the current async context, from the innermost to the outermost. */
function attemptsInContext({ storage }: Registry): RunningAttempt[] {
  const attempts: RunningAttempt[] = []
  for (let attempt = storage.getStore(); attempt; attempt = attempt.outer) {
    if (attempt.isRunning) attempts.push(attempt)
  }
  return attempts
}

function groupKeyOf({ secret }: Registry, password: Password): string {
  const text = typeof password === 'string' ? password : new TextDecoder().decode(password)
  return hash('sha256', secret + text, 'base64')
}

function groupOf(registry: Registry, password: Password): PasswordGroup | undefined {
  return registry.groups.get(groupKeyOf(registry, password))
}

/**
 * Whether a client typed `password`, and not `otherText`, as the password of an attempt. Undefined outside an attempt.
 * An attempt that was given neither text counts as yes, since the app may have altered the password.
 */
export function wasTypedByClient(password: Password, otherText: string): boolean | undefined {
  const registry = globals[REGISTRY]
  if (!registry) return undefined
  if (groupOf(registry, password)) return true
  const [attempts, other] = [attemptsInContext(registry), groupOf(registry, otherText)]
  return attempts.length === 0 ? undefined : !attempts.some(({ group }) => other && group === other)
}
