import { type Password, RiffleError } from 'riffle-core'
import { assumptionOf, mayBeCutError, type Readable } from 'riffle-core/internal'
import { checkOptions, checkPassword, invalidArgument } from 'riffle-shared'
import type { JobContext } from './context.js'
import { findAccounts } from './job-store.js'
import type { LegacyReading } from './wrapped-length.js'

/** An account whose password you know, and that still has its legacy record. */
export interface Probe {
  login: string
  password: Password
}

/** Says why a record is not safe to wrap, if it is not. */
export type Doubt = (reading: LegacyReading) => RiffleError | undefined

const IDENTIFY =
  'If you are sure of the password, `riffle-migrate identify --login LOGIN` or identify() finds the settings.'

/** Verifies each probe without writing, and returns the doubt that is left. */
export async function runProbes(
  context: JobContext,
  probe: Probe | readonly Probe[] | undefined,
  signal: AbortSignal | undefined,
): Promise<Doubt> {
  const probes = probe === undefined ? [] : [probe].flat()
  if (probe !== undefined && probes.length === 0) throw invalidArgument('probe is an empty list.')
  const { legacy } = context.records
  const provenSettings = new Set<string>()
  const provenLengths = new Set<string>()
  for (const each of probes) {
    const { reading, digestLength } = await verifyProbe(context, each, signal)
    provenSettings.add(legacy.settingsOf(reading))
    provenLengths.add(`${reading.legacy.id} ${digestLength}`)
  }

  return (reading) => {
    const { scheme, parsed, assumption } = reading
    if (parsed.mayBeCut && !provenLengths.has(`${scheme} ${parsed.digest.length}`)) return mayBeCutError()
    if (probes.length === 0 || assumption === undefined || provenSettings.has(legacy.settingsOf(reading)))
      return undefined
    const message = `No probe has shown that the settings of ${scheme} are right. Add a probe of such an account.`
    return new RiffleError('ERR_RIFFLE_PROBE_FAILED', message)
  }
}

type Probed = Extract<Readable, { kind: 'legacy' | 'wrapped' }>

async function verifyProbe(
  { store, records }: JobContext,
  probe: Probe,
  signal: AbortSignal | undefined,
): Promise<{ reading: Probed; digestLength: number }> {
  checkOptions(probe, ['login', 'password'], 'probe')
  if (typeof probe.login !== 'string') throw invalidArgument(`A probe's login must be a string.`)
  const failure = (why: string): RiffleError =>
    new RiffleError(
      'ERR_RIFFLE_PROBE_FAILED',
      `The probe of ${JSON.stringify(probe.login)} failed, and nothing was wrapped. ${why}`,
    )

  const [account, another] = await findAccounts(store, probe.login, signal)
  if (!account || another)
    throw failure(
      account
        ? 'Several rows have its login. Use another account.'
        : 'No row has its login. Check its spelling and case.',
    )
  const reading = records.read(account.record, account.salt)
  if (reading.kind === 'unreadable')
    throw failure(reading.pepperId ? reading.error.message : `${reading.error.message} ${IDENTIFY}`)
  // A wrapped record will do, so that the same command can be run again.
  if (reading.kind !== 'legacy' && reading.kind !== 'wrapped') {
    throw failure(
      'Its account has no legacy record, so it says nothing about the legacy settings. Use one that has not logged in since the upgrade.',
    )
  }
  const { match } = await records.check(reading, checkPassword(probe.password), signal)
  if (!match) throw failure(`The password is wrong, or the legacy settings are. ${IDENTIFY}`)
  const setting = reading.kind === 'legacy' ? reading.parsed : reading.inner
  if (match.isLossy && assumptionOf(reading.legacy, setting) !== undefined) {
    throw failure(
      'The old scheme ignores part of this password, and so may ignore a pepper. Use another account.',
    )
  }
  if (reading.kind === 'wrapped' && !records.legacy.readsSaltAlike(reading.inner, account.salt)) {
    throw failure(
      'It was wrapped under other legacy settings than these. Use an account that is not wrapped yet.',
    )
  }
  return { reading, digestLength: match.wrappable?.digest.length ?? 0 }
}
