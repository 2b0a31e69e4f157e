import { type LegacyScheme, type Password, RiffleError } from 'riffle-core'
import {
  assumptionOf,
  checkOptions,
  invalidArgument,
  mayBeCutError,
  storedValueOf,
  traitsOf,
  typedBytes,
} from 'riffle-shared'
import type { JobContext, LegacyReading, Readable } from './context.js'

/** An account whose password you know, and that still has its legacy record. */
export interface Probe {
  login: string
  password: Password
}

interface Proof {
  /** Says why a record is not safe to wrap, if it is not. */
  doubtAbout(reading: LegacyReading, salt: unknown): RiffleError | undefined
  /** Undefined if a probe covers the record. Otherwise a key that is equal for the records that one probe would cover. */
  unprobedKindOf(reading: LegacyReading, salt: unknown): string | undefined
}

const IDENTIFY =
  'If you are sure of the password, the command "npx --no riffle-migrate identify" or the function identify() finds the settings.'

/** Verifies each probe without writing, and returns what they prove. */
export async function runProbes(
  context: JobContext,
  probe: Probe | readonly Probe[] | undefined,
  signal: AbortSignal | undefined,
): Promise<Proof> {
  const probes = probe === undefined ? [] : [probe].flat()
  if (probe !== undefined && probes.length === 0) throw invalidArgument('probe is an empty list.')
  /**
   * One probe covers one kind. A record that names all its settings has a kind too, because it may have been made from
   * an altered password. A row with a value in its salt column may have been made in another way than a row without.
   */
  const kindOf = (reading: Probed, salt: unknown): string =>
    assumptionOf(reading.legacy, reading.setting) === undefined
      ? JSON.stringify([reading.legacy.id, reading.setting.params.id, layoutsOf(reading, context.schemes)])
      : `${settingsOf(reading, context.schemes)} ${hasSalt(salt)}`
  const provenLengths = new Set<string>()
  const probedKinds = new Set<string>()
  for (const each of probes) {
    const { reading, salt, digestLength } = await verifyProbe(context, each, signal)
    probedKinds.add(kindOf(reading, salt))
    // The password matched although the scheme ignores the salt column, so the values in that column are stale.
    if (ignoresSaltColumn(reading, context.schemes)) probedKinds.add(kindOf(reading, undefined))
    provenLengths.add(`${reading.legacy.id} ${digestLength}`)
  }

  const unprobedKindOf: Proof['unprobedKindOf'] = (reading, salt) => {
    const kind = kindOf(reading, salt)
    return probedKinds.has(kind) ? undefined : kind
  }
  const doubtAbout: Proof['doubtAbout'] = (reading, salt) => {
    const { scheme, mayBeCut, digestLength } = reading
    const assumption = assumptionOf(reading.legacy, reading.setting)
    if (mayBeCut && !provenLengths.has(`${scheme} ${digestLength}`)) return mayBeCutError()
    if (probes.length === 0 || assumption === undefined || !unprobedKindOf(reading, salt)) return undefined
    return notProbedError(scheme, salt)
  }
  return { doubtAbout, unprobedKindOf }
}

/** A wrapped record names its scheme by id alone, so every scheme with that id is asked. The user's own may read it. */
function ignoresSaltColumn({ legacy }: Probed, schemes: LegacyScheme[]): boolean {
  const sameId = schemes.filter(({ id }) => id === legacy.id)
  return [legacy, ...sameId].map(traitsOf).every((traits) => traits && !traits.readSalt)
}

function hasSalt(salt: unknown): boolean {
  return Boolean(storedValueOf(salt)?.text)
}

export function notProbedError(scheme: string, salt: unknown): RiffleError {
  const rows = hasSalt(salt) ? ' for rows with a value in the salt column' : ''
  const message = `No probe has shown that the settings of ${scheme} are right${rows}. Add a probe of such an account.`
  return new RiffleError('ERR_RIFFLE_PROBE_FAILED', message)
}

type Probed = Extract<Readable, { kind: 'legacy' | 'wrapped' }>

async function verifyProbe(
  { store, records, schemes }: JobContext,
  probe: Probe,
  signal: AbortSignal | undefined,
): Promise<{ reading: Probed; salt: unknown; digestLength: number }> {
  checkOptions(probe, ['login', 'password'], 'probe')
  if (typeof probe.login !== 'string') throw invalidArgument(`A probe's login must be a string.`)
  const failure = (why: string): RiffleError =>
    new RiffleError(
      'ERR_RIFFLE_PROBE_FAILED',
      `The probe of ${JSON.stringify(probe.login)} failed, and nothing was wrapped. ${why}`,
    )

  const [account, another] = await store.findAccounts(probe.login, signal)
  if (!account) throw failure('No row has its login. Check its spelling and case.')
  if (another) throw failure('Several rows have its login. Use another account.')
  const reading = records.read(account.record, account.salt)
  if (reading.kind === 'unreadable')
    throw failure(reading.missingPepperId ? reading.error.message : `${reading.error.message} ${IDENTIFY}`)
  // A wrapped record will do, so that the same command can be run again.
  if (reading.kind !== 'legacy' && reading.kind !== 'wrapped') {
    throw failure(
      'Its account has no legacy record, so it says nothing about the legacy settings. Use one that has not logged in since the upgrade.',
    )
  }
  const { ok, isLossy } = await records.check(account.record, probe.password, { salt: account.salt, signal })
  if (!ok) {
    // identify cannot search a wrapped record.
    const advice =
      reading.kind === 'wrapped'
        ? 'The account is wrapped already. Its scheme needs the same pepper and settings as on the day of the wrap.'
        : IDENTIFY
    throw failure(`The password is wrong, or the legacy settings are. ${advice}`)
  }
  const { legacy, setting } = reading
  if (isLossy && assumptionOf(legacy, setting) !== undefined) {
    throw failure(
      'The old scheme ignores part of this password, and so may ignore a pepper. Use another account.',
    )
  }
  if (reading.kind === 'wrapped' && !readsSaltAlike(reading, account.salt, schemes)) {
    throw failure(
      'It was wrapped under other legacy settings than these. Use an account that is not wrapped yet.',
    )
  }
  if (reading.kind === 'legacy') return { reading, salt: account.salt, digestLength: reading.digestLength }
  // A wrapped record does not show the length of the digest inside it.
  const typed = typedBytes(probe.password)
  const digest = await legacy.digest(typed, setting, { signal })
  typed.fill(0)
  return { reading, salt: account.salt, digestLength: digest.length }
}

/**
 * What a probe of this record proves. The probe vouches for every record that gives the same text here.
 *
 * @visibleForTesting
 */
export function settingsOf(reading: Probed, schemes: LegacyScheme[]): string {
  const { legacy, setting } = reading
  const traits = traitsOf(legacy)
  const chosen = Object.entries(setting.params).filter(([name]) => !traits?.recordedParams?.includes(name))
  return JSON.stringify([
    legacy.id,
    traits?.secretTag,
    chosen.sort(),
    layoutsOf(reading, schemes),
    assumptionOf(legacy, setting),
  ])
}

/** A wrapped record does not show its old layout or label. It proves a layout only if no other layout has its settings. */
function layoutsOf({ kind, legacy, setting }: Probed, schemes: LegacyScheme[]): string[] {
  const traits = traitsOf(legacy)
  const opensAlike = (scheme: LegacyScheme): boolean =>
    scheme.id === legacy.id && traitsOf(scheme)?.secretTag === traits?.secretTag
  const readers = kind === 'wrapped' && traits ? schemes.filter(opensAlike) : [legacy]
  return [...new Set(readers.flatMap((reader) => traitsOf(reader)?.layoutFor?.(setting.params) ?? []))]
}

/**
 * Whether today's settings would get a wrapped record's salt from the salt column. A login does not show that,
 * because the wrapped record has its own copy of the salt. True for schemes that read no such column.
 */
function readsSaltAlike({ legacy, setting }: Probed, rawSalt: unknown, schemes: LegacyScheme[]): boolean {
  const isAlike = (today: Uint8Array): boolean => Buffer.compare(today, setting.salt) === 0
  return schemes.some(
    (scheme) =>
      scheme.id === legacy.id && (traitsOf(scheme)?.readSalt?.(storedValueOf(rawSalt)).some(isAlike) ?? true),
  )
}
