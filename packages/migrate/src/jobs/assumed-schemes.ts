import { assumptionOf } from 'riffle-shared'
import type { LegacyReading } from './context.js'
import { RowGroups, type RowList, totalOf } from './row-problems.js'

/** Rows that look like this scheme's, though other schemes or settings give records of the same shape. */
export interface AssumedScheme<Id = unknown> extends RowList<Id> {
  scheme: string
  /** Why it is only assumed. */
  message: string
}

export const ASSUMED_SCHEME_WARNING = 'RIFFLE_ASSUMED_SCHEME'

export class AssumedSchemes extends RowGroups<{ scheme: string; message: string }> {
  add(id: unknown, { scheme, legacy, setting }: LegacyReading): void {
    const message = assumptionOf(legacy, setting)
    if (message !== undefined) this.addRow(id, `${scheme} ${message}`, { scheme, message })
  }

  warnOfWrapping(): void {
    if (this.size === 0) return
    const schemes = [...new Set(this.list().map(({ scheme }) => scheme))].join(', ')
    process.emitWarning(
      `wrap() has no probe, and the scheme of ${totalOf(this.list())} of its rows is only assumed (${schemes}). If that is wrong, they cannot log in. The report lists them under "assumed". Keep the backup until some of them have logged in.`,
      { code: ASSUMED_SCHEME_WARNING },
    )
  }
}
