import { assumptionOf } from 'riffle-shared'
import type { LegacyReading } from './context.js'
import { addRow, noRows, type RowList, totalOf } from './row-problems.js'

/** Rows that look like this scheme's, though other schemes or settings give records of the same shape. */
export interface AssumedScheme<Id = unknown> extends RowList<Id> {
  scheme: string
  /** Why it is only assumed. */
  message: string
}

export const ASSUMED_SCHEME_WARNING = 'RIFFLE_ASSUMED_SCHEME'

export class AssumedSchemes {
  readonly #kinds: AssumedScheme[] = []

  add(id: unknown, reading: LegacyReading): void {
    const { scheme } = reading
    const message = assumptionOf(reading.legacy, reading.setting)
    if (message === undefined) return
    let kind = this.#kinds.find((each) => each.scheme === scheme && each.message === message)
    if (!kind) {
      kind = { scheme, message, ...noRows() }
      this.#kinds.push(kind)
    }
    addRow(kind, id)
  }

  list(): AssumedScheme[] {
    return this.#kinds.toSorted((a, b) => b.count - a.count)
  }

  warnOfWrapping(): void {
    if (this.#kinds.length === 0) return
    const schemes = [...new Set(this.#kinds.map(({ scheme }) => scheme))].join(', ')
    process.emitWarning(
      `wrap() has no probe, and the scheme of ${totalOf(this.#kinds)} of its rows is only assumed (${schemes}). If that is wrong, they cannot log in. The report lists them under "assumed". Keep the backup until some of them have logged in.`,
      { code: ASSUMED_SCHEME_WARNING },
    )
  }
}
