import { checkInteger, checkOptions, isBytes } from 'riffle-shared'
import { hashOf } from '../hashes/hashes.js'

/** Part `index` of `count`. Indexes run from 1 to `count`, and 0 is the same part as `count`. */
export interface Shard {
  index: number
  count: number
}

/** Goes by the id alone, so machines agree without talking, however the table changes meanwhile. */
export function createShardFilter(shard: Shard | undefined): (id: unknown) => boolean {
  if (shard === undefined) return () => true
  checkOptions(shard, ['index', 'count'], 'shard')
  const count = checkInteger(shard.count, 'The shard count', 1, 65_536)
  const part = checkInteger(shard.index, 'The shard index', 0, count) % count
  return (id) => hashOf('sha256', isBytes(id) ? id : String(id)).readUInt32BE() % count === part
}
