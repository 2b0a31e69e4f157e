import type { LegacyScheme } from 'riffle-core'
import { hmac, messageDigest } from '../custom/custom-digest.js'
import { argon2, pbkdf2, scrypt } from '../custom/custom-kdf.js'
import { bcrypt } from '../formats/bcrypt.js'

/** A scheme under which the password matches the record. */
export interface Identification {
  /** Goes into `legacy`. */
  scheme: LegacyScheme
  /** The source text that makes the scheme, with the exports of riffle-migrate. It holds no secret. */
  code: string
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
  run(signal: AbortSignal): Promise<Identification | undefined> | Identification
}

const MAKERS = { argon2, bcrypt, hmac, messageDigest, pbkdf2, scrypt }

/** Makes the scheme and its source from the same options, so that the two cannot differ. */
export function candidate(name: keyof typeof MAKERS, options: object): Identification {
  const entries = Object.entries(options).filter(([, value]) => value !== undefined)
  const fields = entries.map(([option, value]) => {
    if (option === 'pepper') return 'pepper: process.env.LEGACY_PEPPER'
    return `${option}: ${typeof value === 'string' ? `'${value}'` : value}`
  })
  return {
    scheme: MAKERS[name](Object.fromEntries(entries) as never),
    code: `${name}({ ${fields.join(', ')} })`,
  }
}
