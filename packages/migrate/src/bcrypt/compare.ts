import { CheckReport } from 'riffle-core/internal'
import { hasCode, holdsText, isSameRecord, type Password } from 'riffle-shared'
import { riffleRecordSync } from './hash.js'
import { acceptable, bytesInBcryptjs, keyUnderOldLabel, wipe } from './password.js'
import { type Setup, warnOfUnreadable } from './setup.js'
import { digestSync, notSynchronous } from './sync-digest.js'

interface Check {
  password: Password
  /** Undefined for a check that only takes the time of a wrong password. */
  record: string | undefined
}

export async function compareWith(setup: Setup, password: Password, record: string): Promise<boolean> {
  const { passwords, queue } = setup
  const checks = checksFor(password, record)
  const anyMatches = async (): Promise<boolean> => {
    for (const check of checks) {
      if (await passwords.verify(check.record, check.password).catch(falseIfSwapped)) return true
    }
    return false
  }
  // The throttle must know of this check while it still waits in the queue, in case the client leaves meanwhile.
  const report = new CheckReport(checks[0].password)
  const verdict = queue.run(anyMatches, undefined, report.network)
  report.addVerdict(
    verdict.then(
      (isRight) => !isRight,
      () => false,
    ),
  )
  return verdict.finally(() => wipe(...checks.map((check) => check.password)))
}

export function compareWithSync(setup: Setup, password: Password, record: string): boolean {
  const checks = checksFor(password, record)
  try {
    const isRight = checks.some((check) => matchesSync(setup, check))
    new CheckReport(checks[0].password).addVerdict(!isRight)
    return isRight
  } finally {
    wipe(...checks.map((check) => check.password))
  }
}

/**
 * Nearly always one check. For a few odd passwords bcrypt and bcryptjs make different records, and either may have
 * made this record. The number of checks depends on the password alone, so the time shows nothing about the record.
 */
function checksFor(password: Password, record: string): [Check, ...Check[]] {
  const firstLabelKey = record.startsWith('$2$') ? keyUnderOldLabel(password, '2') : undefined
  const checks: [Check, ...Check[]] = [
    firstLabelKey
      ? { password: firstLabelKey, record: `$2b$${record.slice(3)}` }
      : { password: acceptable(password), record },
  ]
  const withSurrogates = bytesInBcryptjs(password)
  if (withSurrogates) checks.push({ password: withSurrogates, record })
  const shortenedKey = keyUnderOldLabel(password, '2a')
  if (shortenedKey)
    checks.push({ password: shortenedKey, record: record.startsWith('$2a$') ? record : undefined })
  return checks
}

/** `verify` rejects if the password looks like a record and the record does not. bcrypt answers false. */
function falseIfSwapped(error: unknown): false {
  if (hasCode(error, 'ERR_RIFFLE_INVALID_ARGUMENT')) return false
  throw error
}

function matchesSync(setup: Setup, { password, record }: Check): boolean {
  if (record === undefined) return false
  const reading = setup.read(record)
  switch (reading.kind) {
    case 'riffle':
    case 'wrapped':
      return holdsText(record, riffleRecordSync(reading, password))
    case 'legacy':
      return isSameRecord(digestSync(reading.legacy, password, reading.parsed), reading.parsed.digest)
    case 'custom':
      throw notSynchronous(reading.scheme)
    case 'unreadable':
      // A missing pepper is a fault of the deployment, so it must not look like a wrong password.
      if (reading.pepperId) throw reading.error
      warnOfUnreadable(reading)
      return false
    case 'none':
      return false
  }
}
