import { setTimeout as sleep } from 'node:timers/promises'
import { checkTypes, hasCode } from 'riffle-shared'
import { type AssumedScheme, AssumedSchemes } from './assumed-schemes.js'
import { type JobContext, prepareToWrite } from './context.js'
import type { StoredRecord } from './job-store.js'
import { notProbedError, type Probe, runProbes } from './probe.js'
import { checkJobOptions, type JobOptions, type JobReport, type Rewrite, rewrite } from './rewrite.js'
import { RowGroups } from './row-problems.js'
import { busyLanes, estimateSeconds, steadyMs } from './timing.js'
import { createLengthGauge } from './wrapped-length.js'

export interface WrapOptions extends JobOptions {
  /**
   * Known accounts to verify first, since wrong legacy settings would be sealed in. With any probe, a scheme
   * that relies on settings is wrapped only if one of them is of that scheme.
   */
  probe?: Probe | readonly Probe[] | undefined
  /** Skips every scheme that no probe covers, also where its records name all their settings. */
  onlyProbed?: boolean | undefined
  /** Default: the hasher's. */
  garlic?: number | undefined
}

export interface WrapReport<Id = unknown> extends JobReport<Id> {
  garlic: number
  depth: number
  /** The id of the pepper that the records get, if any. */
  pepperId: string | null
  /** With no probe: the planned rows whose scheme is a guess. If it is wrong, they cannot log in. */
  assumed: AssumedScheme<Id>[]
  /** The planned rows that no probe covers. One more probe, of any account in a group, covers that group. */
  unprobed: { scheme: string; count: number; ids: Id[] }[]
  /** Of a dry run: how long the real one would take here. */
  estimatedSeconds: number | null
}

const RETRY_MS = 20
const MAX_UNPROBED_KINDS = 20

export async function wrap(context: JobContext, options: WrapOptions = {}): Promise<WrapReport> {
  checkJobOptions(options, 'wrap', ['probe', 'onlyProbed', 'garlic'])
  checkTypes(options, { onlyProbed: 'boolean' })
  const { signal, dryRun = false } = options
  const { garlic, depth, threads, pepperId } = await prepareToWrite(context, 'wrap', dryRun, options.garlic)
  const { doubtAbout, unprobedKindOf } = await runProbes(context, options.probe, signal)
  const lengthOf = createLengthGauge(context.records, garlic)
  const assumed = new AssumedSchemes()
  const unprobed = new RowGroups<{ scheme: string }>()
  let sample: StoredRecord | undefined

  /** Waits out a queue that the app's logins have filled. */
  async function wrapRow({ record, salt }: StoredRecord): Promise<string> {
    for (;;) {
      try {
        return await context.records.wrap(record, { salt, garlic, signal })
      } catch (error) {
        if (!hasCode(error, 'ERR_RIFFLE_OVERLOADED')) throw error
        await sleep(RETRY_MS)
      }
    }
  }

  const job: Rewrite = {
    // One job waits behind each running one, so that no thread is idle while a page is read.
    lanes: 2 * threads,
    consider(reading, row) {
      if (reading.kind === 'unreadable') return reading.error
      if (reading.kind !== 'legacy') return undefined
      if (options.onlyProbed && unprobedKindOf(reading, row.salt))
        return notProbedError(reading.scheme, row.salt)
      const length = doubtAbout(reading, row.salt) ?? lengthOf(reading, row)
      return typeof length === 'number' ? { length, make: () => wrapRow(row) } : length
    },
    onPlanned(row, reading) {
      sample ??= row
      if (reading.kind !== 'legacy') return
      if (options.probe === undefined) assumed.add(row.id, reading)
      const kind = unprobedKindOf(reading, row.salt)
      if (kind === undefined) return
      // A scheme that the user wrote may give every row other params.
      const key = unprobed.has(kind) || unprobed.size < MAX_UNPROBED_KINDS ? kind : reading.scheme
      unprobed.addRow(row.id, key, { scheme: reading.scheme })
    },
    beforeWriting: () => assumed.warnOfWrapping(),
  }
  const report = {
    ...(await rewrite(context, job, options)),
    garlic,
    depth,
    pepperId,
    assumed: assumed.list(),
    unprobed: [...unprobed.values()],
  }
  if (!dryRun || report.aborted) return { ...report, estimatedSeconds: null }
  const { planned } = report
  const hashMs =
    planned && (await steadyMs(busyLanes(planned, threads), planned, () => wrapRow(sample as StoredRecord)))
  return { ...report, estimatedSeconds: estimateSeconds(planned, hashMs, threads) }
}
