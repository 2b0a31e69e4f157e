import { createHasher, createRecords } from 'riffle-core'
import { hasherOptionsFromEnvironment } from 'riffle-core/internal'
import type { SourceFlags } from './command-line.js'

export function peppersFromEnvironment(): readonly (Uint8Array | null)[] {
  return hasherOptionsFromEnvironment(undefined, import.meta.url).peppers ?? []
}

/** Whether the command has the keys that the app has. If so, a record whose key is missing cannot log in. */
export function hasAppKeys(flags: SourceFlags): boolean {
  return flags.config !== undefined || peppersFromEnvironment().length > 0
}

/** Which of the user's keys has this id. A record names its key by an id that the user has never seen. */
export function describeKey(pepperId: string, isCurrent: boolean, flags: SourceFlags): string {
  if (flags.config !== undefined)
    return isCurrent
      ? `the first entry of the hasher's peppers`
      : `a key that the module has, but does not write with`
  const ids = peppersFromEnvironment().map(
    (key) => createRecords({ hasher: createHasher({ peppers: [key] }) }).wrapSettings()?.pepperId,
  )
  return `entry ${ids.indexOf(pepperId) + 1} of RIFFLE_PEPPERS`
}
