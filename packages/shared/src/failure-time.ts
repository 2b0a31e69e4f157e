// What logins and the audit both need to know about the time of a wrong password.

/** A check below this share of a hash is topped up with a decoy hash. */
const CHEAP_SHARE = 0.2

/** The floor is this many times the slowest failure. */
export const FLOOR_MARGIN = 1.2
export const DEFAULT_MAX_FLOOR_MS = 1000

/** The work of a wrong password: its check, and a decoy hash if the check is far cheaper than one. */
export function failureMs(checkMs: number, hashMs: number): number {
  return checkMs < CHEAP_SHARE * hashMs ? checkMs + hashMs : checkMs
}
