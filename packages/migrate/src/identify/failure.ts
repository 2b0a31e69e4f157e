// Why a search found nothing. It names the password as a cause only if it had a fair test of the password.
import { RiffleError } from 'riffle-core'
import { unreadFormatName } from 'riffle-shared'
import type { Attempt } from './candidate.js'
import type { Subject } from './subject.js'

/** With `unknown-layout`, another password would most likely fail too. */
type FailureReason = 'unknown-layout' | 'needs-salt' | 'no-match'

export type NotIdentified = RiffleError & { reason: FailureReason }

const WRITE_A_SCHEME =
  'Look at the code that wrote the record, and see "Writing a scheme" in docs/legacy-formats.md.'

/** What the search has covered, for the error if it finds nothing. */
export class Tried {
  /** The built-in schemes that read the record and did not match. */
  readonly shapes: string[] = []
  /** Why a built-in scheme refused a record that has its label. */
  readonly refusals: string[] = []
  lacksSalt = false
  /** False if every attempt rests on a guess at where the record's fields are. */
  showsLayout = true
  readonly #kinds = new Map<string, { count: number; rounds: number }>()

  constructor(private readonly subject: Subject) {}

  add({ kind, rounds = 0 }: Attempt): void {
    const before = this.#kinds.get(kind) ?? { count: 0, rounds: 0 }
    this.#kinds.set(kind, { count: before.count + 1, rounds: Math.max(before.rounds, rounds) })
  }

  failure(afterMs?: number): NotIdentified {
    const [reason, sentences] = this.#explain(afterMs)
    return Object.assign(new RiffleError('ERR_RIFFLE_NOT_IDENTIFIED', sentences.join(' ')), { reason })
  }

  #explain(afterMs: number | undefined): [FailureReason, string[]] {
    const { record, salt, password, pepper } = this.subject
    const untested = 'The password was not tested.'
    const name = this.shapes.length === 0 && unreadFormatName(record.text)
    if (name) {
      const shape = `The record has the shape of ${name}, which Riffle does not read.`
      return ['unknown-layout', this.#kinds.size === 0 ? [shape, untested] : [shape]]
    }
    if (this.lacksSalt) {
      return [
        'needs-salt',
        [
          'The record seems to need a salt, and none was given.',
          ...(this.#kinds.size > 0 ? ['The password did not match as an unsalted digest.'] : [untested]),
          'Give the value of the salt column.',
          'If the table has no such column, the salt may be packed into the record: give empty text as the salt for a longer search.',
        ],
      ]
    }
    if (afterMs === undefined && this.shapes.length === 0 && this.#kinds.size === 0) {
      const cause =
        this.refusals.length > 0 ? this.refusals : ['No salt and digest were found in it.', WRITE_A_SCHEME]
      return ['unknown-layout', [`The record's layout could not be read.`, untested, ...cause]]
    }

    const typed = Buffer.from(password).toString()
    const causes = [
      'Check the password.',
      ...(typed === typed.trim() ? [] : ['Try it without the white space at its ends, too.']),
      ...(salt ? [] : ['If the salt has a column of its own, give that too.']),
      pepper
        ? 'The pepper may be wrong, or used in another way.'
        : `A pepper may be missing: a secret of the old system, such as Devise's pepper or Firebase's signer key.`,
    ]
    const guessed = [
      `The record's layout could not be read with confidence, so the password may well be right.`,
      ...(this.refusals.length > 0 ? [] : [WRITE_A_SCHEME]),
    ]
    const isFairTest = this.shapes.length > 0 || (this.showsLayout && this.refusals.length === 0)
    return [
      isFairTest ? 'no-match' : 'unknown-layout',
      [
        afterMs === undefined
          ? 'No scheme matches this record and password.'
          : `No scheme was found in ${afterMs / 1000} s.`,
        ...this.shapes.map((id) => `The record has the shape of ${id}, but does not match under it.`),
        ...this.refusals,
        `Tried: ${['the default schemes', ...this.#describeKinds()].join('; ')}.`,
        ...(isFairTest ? causes : guessed),
      ],
    ]
  }

  #describeKinds(): string[] {
    const number = (value: number): string => value.toLocaleString('en-US')
    return Array.from(
      this.#kinds,
      ([kind, { count, rounds }]) =>
        `${kind} in ${number(count)} ways${rounds > 1 ? `, the likeliest to ${number(rounds)} rounds` : ''}`,
    )
  }
}
