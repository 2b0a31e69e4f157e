// Argon2id's addresses depend on the password, so it has no fixed graph to play on. Its figures are quoted.
import { hash } from '@node-rs/argon2'
import { createHasher } from 'riffle-core'
import { median, PASSWORD } from '../measure.mjs'

export const PASSES = 2
export const OWASP_BLOCKS = 19_456
/** RFC 9106, section 7.2: the best known attack on more than one pass divides area × time by this. */
export const QUOTED_SAVING = 1.33

const ROUNDS = 11
const CORRECTIONS = 3
const BLOCKS_PER_MIB = 1024

/** All of the memory for all of the time, as the RFC counts it, and that over the RFC's saving. */
export function quotedCosts(blocks, passes = PASSES) {
  const calls = blocks * passes
  const attack = (blocks * calls) / QUOTED_SAVING
  return { calls, honest: blocks * calls, free: attack, priced: attack }
}

/** Measures how many blocks, in whole MiB, @node-rs/argon2 fills in the time of a default hash on `kernel`. */
export async function blocksInSameTime(kernel) {
  const hasher = createHasher({ threads: 1, kernel })
  await hasher.hash(PASSWORD)
  let blocks = OWASP_BLOCKS
  for (let correction = 0; correction < CORRECTIONS; correction++) {
    const ratios = []
    for (let round = 0; round < ROUNDS; round++) {
      const ours = await processorTime(() => hasher.hash(PASSWORD))
      const theirs = await processorTime(() =>
        hash(PASSWORD, { memoryCost: blocks, timeCost: PASSES, parallelism: 1 }),
      )
      ratios.push(ours / theirs)
    }
    blocks = Math.round((blocks * median(ratios)) / BLOCKS_PER_MIB) * BLOCKS_PER_MIB
  }
  await hasher.close()
  return blocks
}

/** Of all threads. Unlike time on the clock, it leaves out waits for a busy machine. */
async function processorTime(task) {
  const before = process.cpuUsage()
  await task()
  const { user, system } = process.cpuUsage(before)
  return user + system
}
