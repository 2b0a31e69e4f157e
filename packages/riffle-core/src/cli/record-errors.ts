import { claimsToBeRiffle, hasCode, malformedRecord, RiffleError } from 'riffle-shared'
import { parseRecord, type RiffleRecord } from '../record/record.js'
import { pepperIdsFromEnvironment } from './environment.js'

/** What a shell leaves of `$riffle$g=13,l=1$…` outside single quotes, where each `$name` is a variable. */
const EXPANDED_BY_A_SHELL = /^(-wrap)?=\d+,l=/

/** Parses the argument of `verify`, with errors that say what to do at a command line. */
export function parseRecordArgument(text: string): RiffleRecord {
  if (EXPANDED_BY_A_SHELL.test(text)) {
    throw malformedRecord(`The shell took the record's "$" signs for variables. Put it in single quotes.`)
  }
  if (!claimsToBeRiffle(text)) {
    throw malformedRecord(
      'The record does not start with $riffle$. Pass it whole, in single quotes. ' +
        'For another scheme, such as bcrypt, use "npx --no riffle-migrate identify".',
    )
  }
  let record: RiffleRecord
  try {
    record = parseRecord(text)
  } catch (error) {
    throw malformedRecord(`${(error as Error).message} Copy it again whole, and put it in single quotes.`)
  }
  if (!record.inner) return record
  throw malformedRecord(
    'This record wraps a hash of another scheme, which riffle-core cannot compute. ' +
      'Check it in code, with createPasswords().verify from riffle-migrate.',
  )
}

/** The library's errors name its options. These name the flag or the variable that sets them here. */
export function explainVerifyError(error: unknown, { garlic, depth, pepperId }: RiffleRecord): unknown {
  if (hasCode(error, 'ERR_RIFFLE_COST_LIMIT')) {
    return new RiffleError(
      error.code,
      `The record's cost is above the limit. If you trust it, add --garlic ${garlic} --depth ${depth}.`,
    )
  }
  if (!hasCode(error, 'ERR_RIFFLE_UNKNOWN_PEPPER')) return error
  const ids = pepperIdsFromEnvironment().map((id) => id ?? 'null')
  const step =
    ids.length > 0
      ? `no key in RIFFLE_PEPPERS has that id. Add the key, after a comma. The ids of its entries are: ${ids.join(', ')}.`
      : 'RIFFLE_PEPPERS is not set. Set it to the key. For a key in a .env file, see --help.'
  return new RiffleError(error.code, `The record needs the pepper with id ${pepperId}, and ${step}`)
}
