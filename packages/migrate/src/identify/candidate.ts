import type { LegacyScheme } from 'riffle-core'
import { traitsOf } from 'riffle-shared'
import { hmac, messageDigest } from '../custom/custom-digest.js'
import { argon2, pbkdf2, scrypt } from '../custom/custom-kdf.js'
import { bcrypt } from '../formats/bcrypt.js'
import { builtInScheme } from '../schemes.js'

/** A scheme under which the password matches the record. */
export interface Identification {
  /** Goes into `legacy`. */
  scheme: LegacyScheme
  /** The source text that makes the scheme, with the exports of riffle-migrate. It holds no secret. */
  code: string
  /** The names that `code` needs imported from riffle-migrate. */
  imports: string[]
  /** The environment variables that `code` reads: `LEGACY_PEPPER`, if there is a pepper. */
  environment: string[]
  /** Whether the scheme reads the salt from a column of its own. */
  needsSaltColumn: boolean
}

/** One step of the search. */
export interface Attempt {
  /** Rough milliseconds. */
  work: number
  odds: number
  /** What is being tried, such as `PBKDF2`. */
  kind: string
  /** For a function whose rounds are searched: how far this step goes. */
  rounds?: number
  /** Resolves to a scheme that may match. The search then confirms it as a login would. */
  run(signal: AbortSignal): Promise<Identification | undefined> | Identification | undefined
}

const MAKERS = { argon2, bcrypt, hmac, messageDigest, pbkdf2, scrypt }

const PEPPER_VARIABLE = 'LEGACY_PEPPER'

/** Makes the scheme and its source from the same options, so that the two cannot differ. */
export function candidate(name: keyof typeof MAKERS, options: object): Identification {
  const given = withoutUndefined(options)
  return identification(MAKERS[name](given as never), name, [sourceOf(given)], given)
}

export function builtInCandidate(id: string, options: object = {}): Identification {
  const given = withoutUndefined(options)
  const sources = [`'${id}'`, ...(Object.keys(given).length > 0 ? [sourceOf(given)] : [])]
  return identification(builtInScheme(id, given), 'builtInScheme', sources, given)
}

function identification(
  scheme: LegacyScheme,
  name: string,
  sources: string[],
  options: object,
): Identification {
  return {
    scheme,
    code: `${name}(${sources.join(', ')})`,
    imports: [name],
    environment: 'pepper' in options ? [PEPPER_VARIABLE] : [],
    needsSaltColumn: traitsOf(scheme)?.readSalt !== undefined,
  }
}

function withoutUndefined(options: object): object {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined))
}

/** Text that comes from the record has passed `isLabel`, so it needs no escaping. */
function sourceOf(options: object): string {
  const fields = Object.entries(options).map(([option, value]) => {
    if (option === 'pepper') return `pepper: process.env.${PEPPER_VARIABLE}`
    return `${option}: ${typeof value === 'string' ? `'${value}'` : value}`
  })
  return `{ ${fields.join(', ')} }`
}
