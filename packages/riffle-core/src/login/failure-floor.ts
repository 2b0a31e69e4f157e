// The failure floor is the time that every failed login takes, so that the time does not show whether the account
// exists or which scheme it has. It is learnt from real checks.
import { performance } from 'node:perf_hooks'
import { FLOOR_MARGIN, failureMs, pause } from 'riffle-shared'

const SAMPLES_KEPT = 16
const KINDS_KEPT = 256
const FORGET_AFTER_MS = 24 * 60 * 60 * 1000
/**
 * A kind is a scheme at one cost. If only one record of a kind has been timed, its time may come from a stall or from
 * one odd row. So it raises the floor only for this many logins.
 */
const UNCONFIRMED_LOGINS = 32
/** If that record is checked again later, someone really uses it. It then counts for twice as many logins, up to this. */
const MAX_UNCONFIRMED_LOGINS = 1024

/** Tests give the floor a clock of their own. */
export interface Clock {
  now(): number
  pause(ms: number): Promise<void>
}

interface Span {
  startedAt: number
  endedAt: number
}

/** The upper quartile of the latest samples: one stall does not move it, and a real change soon does. */
class Timing {
  ms = 0
  endedAt = Number.NEGATIVE_INFINITY
  readonly #samples: number[] = []

  /** Ignores a span that overlaps the last one, because one stall would have lengthened both. True if it was used. */
  add({ startedAt, endedAt }: Span): boolean {
    if (startedAt < this.endedAt) return false
    this.endedAt = endedAt
    if (this.#samples.push(endedAt - startedAt) > SAMPLES_KEPT) this.#samples.shift()
    this.ms = this.#samples.toSorted((a, b) => a - b)[Math.floor(0.75 * (this.#samples.length - 1))] as number
    return true
  }
}

interface Kind {
  timing: Timing
  firstRecord: string
  /** For how many logins after a check this kind raises the floor. Infinity once a second record has been timed. */
  logins: number
  untilLogin: number
}

/** Learns how long the slowest kind of failure takes, so that every failure can be held that long. */
export class FailureFloor {
  readonly lookup: Timing = new Timing()
  readonly #decoy = new Timing()
  /** The first decoy may be slow by chance, so its time expires at this login. After a second decoy it never expires. */
  #decoyUntilLogin = 0
  readonly #kinds = new Map<string, Kind>()
  #logins = 0

  constructor(
    private readonly minMs: number,
    private readonly maxLearntMs: number,
    readonly clock: Clock = { now: () => performance.now(), pause },
  ) {}

  /** Runs a task, and says when it began and ended. */
  async timed<Result>(task: () => Promise<Result>): Promise<[Result, Span]> {
    const startedAt = this.clock.now()
    const result = await task()
    return [result, { startedAt, endedAt: this.clock.now() }]
  }

  addLogin(): void {
    this.#logins++
  }

  addDecoy(span: Span): void {
    const isFirst = this.#decoy.ms === 0
    if (this.#decoy.add(span)) this.#decoyUntilLogin = isFirst ? this.#logins + UNCONFIRMED_LOGINS : Infinity
  }

  /** `name` is a scheme with its cost. Checks of right and of wrong passwords are both timed. */
  addCheck(name: string, recordKey: string, span: Span): void {
    const kind = this.#kinds.get(name) ?? {
      timing: new Timing(),
      firstRecord: recordKey,
      logins: UNCONFIRMED_LOGINS,
      untilLogin: Infinity,
    }
    if (kind.timing.add(span)) {
      if (recordKey !== kind.firstRecord) kind.logins = Infinity
      else if (this.#logins > kind.untilLogin) kind.logins = Math.min(2 * kind.logins, MAX_UNCONFIRMED_LOGINS)
      kind.untilLogin = this.#logins + kind.logins
    }
    this.#kinds.set(name, kind)
    if (this.#kinds.size <= KINDS_KEPT) return
    const [fastest] = [...this.#kinds].reduce((a, b) => (a[1].timing.ms <= b[1].timing.ms ? a : b))
    this.#kinds.delete(fastest)
  }

  /** Whether a failed check that was less than a full hash must be followed by a decoy hash. */
  needsDecoy(checkMs: number): boolean {
    const hashMs = this.#hashMs
    return hashMs === 0 || failureMs(checkMs, hashMs) > checkMs || Math.max(checkMs, this.ms) < hashMs
  }

  /** The time of one hash, or 0 while it is not known. */
  get #hashMs(): number {
    return this.#logins <= this.#decoyUntilLogin ? this.#decoy.ms : 0
  }

  get ms(): number {
    let slowest = this.#hashMs
    const now = this.clock.now()
    for (const [name, { timing, untilLogin }] of this.#kinds) {
      if (now - timing.endedAt > FORGET_AFTER_MS) this.#kinds.delete(name)
      else if (this.#logins <= untilLogin) slowest = Math.max(slowest, failureMs(timing.ms, this.#hashMs))
    }
    return Math.max(this.minMs, Math.min(this.maxLearntMs, FLOOR_MARGIN * (this.lookup.ms + slowest)))
  }
}
