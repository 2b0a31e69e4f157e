import { RiffleError } from 'riffle-core'
import type { Assessment } from 'riffle-shared'
import type { Spelling } from '../custom/spellings.js'
import { damaged, isWithin } from './fields.js'
import { isHashName } from './hashes.js'
import { type Ceilings, checkCeiling } from './limits.js'

export const MAX_ROUNDS = 2 ** 31 - 1
const ROUNDS_PER_MS = 700

/** For any function that repeats a fast digest. None uses memory, so all count as weak. */
export function assessRounds(ceilings: Ceilings, hash: string, rounds: number): Assessment {
  if (!isHashName(hash) || !isWithin(rounds, 1, MAX_ROUNDS)) throw damaged()
  const cost = `${hash},i=${rounds}`
  checkCeiling(ceilings, 'maxDigestRounds', rounds, `cost of ${cost}`)
  return { cost, weak: true, work: rounds / ROUNDS_PER_MS }
}

/**
 * For loops that hash the whole password in every round. A longer one is not tried, and so fails like any
 * wrong password: an error would tell a stranger that the account exists.
 */
export function shortEnough(ceilings: Ceilings, spellings: Spelling[]): Spelling[] {
  return spellings.filter(({ bytes }) => bytes.length <= ceilings.maxLoopPasswordBytes)
}

/** Guards a `digest` that is called directly, and not with the scheme's own spellings. */
export function checkLoopPassword(ceilings: Ceilings, password: Uint8Array): void {
  if (password.length <= ceilings.maxLoopPasswordBytes) return
  const message = 'The password is above the legacy limit maxLoopPasswordBytes.'
  throw new RiffleError('ERR_RIFFLE_PASSWORD_TOO_LONG', message)
}
