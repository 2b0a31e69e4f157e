import { setTimeout as sleep } from 'node:timers/promises'
import type { Cost, Inner, RiffleTarget } from 'riffle-core/internal'
import { checkOptions, hasCode } from 'riffle-shared'
import { type AssumedScheme, AssumedSchemes } from './assumed-schemes.js'
import { type JobContext, prepareToWrite } from './context.js'
import { type Probe, runProbes } from './probe.js'
import {
  checkJobOptions,
  JOB_OPTIONS,
  type JobOptions,
  type JobReport,
  type Rewrite,
  rewrite,
} from './rewrite.js'
import { busyLanes, estimateSeconds, steadyMs } from './timing.js'
import { createLengthGauge, innerOf } from './wrapped-length.js'

export interface WrapOptions extends JobOptions {
  /**
   * Known accounts to verify first, since wrong legacy settings would be sealed in. With any probe, a scheme
   * that relies on settings is wrapped only if one of them is of that scheme.
   */
  probe?: Probe | readonly Probe[] | undefined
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
  /** Of a dry run: how long the real one would take here. */
  estimatedSeconds: number | null
}

const RETRY_MS = 20
const SAMPLE = { scheme: 'sample', params: {}, salt: new Uint8Array() }

export async function wrap(context: JobContext, options: WrapOptions = {}): Promise<WrapReport> {
  checkOptions(options, ['probe', 'garlic', ...JOB_OPTIONS], 'wrap')
  checkJobOptions(options)
  const { signal, dryRun = false } = options
  const sealer = await prepareToWrite(context, 'wrap', dryRun)
  const cost = sealer.costAt(options.garlic)
  const doubtAbout = await runProbes(context, options.probe, signal)
  const lengthOf = createLengthGauge(sealer, cost)
  const assumed = new AssumedSchemes()

  const job: Rewrite = {
    // One job waits behind each running one, so that no thread is idle while a page is read.
    lanes: 2 * sealer.threads,
    consider(reading) {
      if (reading.kind === 'unreadable') return reading.error
      if (reading.kind !== 'legacy') return undefined
      const length = doubtAbout(reading) ?? lengthOf(reading)
      if (typeof length !== 'number') return length
      return { length, make: () => wrapRecord(sealer, innerOf(reading), reading.parsed.digest, cost, signal) }
    },
    onPlanned(id, reading) {
      if (options.probe === undefined && reading.kind === 'legacy') assumed.add(id, reading)
    },
    beforeWriting: () => assumed.warnOfWrapping(),
  }
  const { pepperId } = sealer
  const report = { ...(await rewrite(context, job, options)), ...cost, pepperId, assumed: assumed.list() }
  if (!dryRun || report.aborted) return { ...report, estimatedSeconds: null }
  const { planned } = report
  const hash = (): Promise<string> => wrapRecord(sealer, SAMPLE, new Uint8Array(16), cost, signal)
  const hashMs = planned && (await steadyMs(busyLanes(planned, sealer.threads), planned, hash))
  return { ...report, estimatedSeconds: estimateSeconds(planned, hashMs, sealer.threads) }
}

/** Waits out a queue that the app's logins have filled. */
async function wrapRecord(
  sealer: RiffleTarget,
  inner: Inner,
  digest: Uint8Array,
  cost: Cost,
  signal: AbortSignal | undefined,
): Promise<string> {
  for (;;) {
    try {
      return await sealer.wrap(inner, digest, cost, signal)
    } catch (error) {
      if (!hasCode(error, 'ERR_RIFFLE_OVERLOADED')) throw error
      await sleep(RETRY_MS)
    }
  }
}
