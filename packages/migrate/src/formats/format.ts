import type { LegacyParams, LegacyRecord, LegacyScheme, StoredValue } from 'riffle-core'
import { type SchemeTraits, withTraits } from 'riffle-shared'
import type { Ceilings } from '../hashes/limits.js'

/** `isListed` says that the user chose this format by name, and did not get it as a default scheme. */
export type Format = (ceilings: Ceilings, isListed?: boolean) => LegacyScheme

/** All of a scheme but its id and its parser. */
export type Hashing<Params extends LegacyParams> = Omit<LegacyScheme<Params>, 'id' | 'parse'> & {
  traits?: SchemeTraits
}

/** A built-in format. Each of its records begins with one of `starts`, and `parse` sees no other text. */
export function format<Params extends LegacyParams>(
  id: string,
  starts: string[],
  hashing: (ceilings: Ceilings) => Hashing<Params>,
  parse: (
    record: StoredValue,
    salt: StoredValue | undefined,
    isListed: boolean,
  ) => LegacyRecord<Params> | undefined,
): Format {
  return (ceilings, isListed = false) => {
    const { traits, ...functions } = hashing(ceilings)
    const scheme: LegacyScheme<Params> = {
      id,
      ...functions,
      parse: (record, salt) =>
        starts.some((start) => record.text.startsWith(start)) ? parse(record, salt, isListed) : undefined,
    }
    const firstCharacters = starts.map(([first]) => first).join('')
    return withTraits(scheme, isListed ? traits : { ...traits, isDefault: true, firstCharacters })
  }
}
