// HASH:SALT:STEP, with one more step for each time that Magento hashed the whole table again.
import { RiffleError } from 'riffle-core'
import { type Argon2Params, argon2Family } from '../hashes/argon2.js'
import { damaged, fieldsIfAny, HEX_DIGITS, hexIfWhole } from '../hashes/fields.js'
import { HASH_BYTES, hashOf, hexText } from '../hashes/hashes.js'
import { type Ceilings, checkMemory } from '../hashes/limits.js'
import { format, type Hashing } from './format.js'

/** The steps joined by "-", each `md5`, `sha256` or Argon2id's bytes, passes and KiB, as in `n32t2m65536`. */
type Params = { s: string }
type Step = 'md5' | 'sha256' | Argon2Params

const RECORD = /^([0-9a-f]{32,}):([^:]+)((?::(?:[012]|3_\d{1,4}_\d{1,9}_\d{1,13}))+)$/
const FIXED_STEPS = ['md5', 'sha256', 'n32t2m65536']
const MAX_STEPS = 8
const ARGON2_SALT_BYTES = 16

export const magento2 = format('magento2', HEX_DIGITS, stepByStep, ({ text }) => {
  const fields = fieldsIfAny(text, RECORD)
  if (!fields) return undefined
  const [encoded, salt, versions] = fields
  const names = versions.slice(1).split(':').map(nameOf)
  const last = stepNamed(names.at(-1) as string)
  const digest = hexIfWhole(encoded, typeof last === 'string' ? HASH_BYTES[last] : last.n)
  return digest && { params: { s: names.join('-') }, salt: Buffer.from(salt), digest }
})

function stepByStep(ceilings: Ceilings): Hashing<Params> {
  const argon2 = argon2Family(ceilings)
  return {
    async digest(password, { params, salt }, options) {
      const argon2Salt = Buffer.alloc(ARGON2_SALT_BYTES, salt)
      let digest: Uint8Array | undefined
      for (const step of stepsOf(params)) {
        const input = digest ? hexText(digest) : password
        if (typeof step === 'string') digest = hashOf(step, salt, input)
        else digest = await argon2.digest(input, { params: step, salt: argon2Salt }, options)
      }
      return digest as Uint8Array
    },
    assess({ params, salt }) {
      if (salt.length === 0) throw damaged()
      const steps = stepsOf(params)
      const slow = steps.filter((step) => typeof step !== 'string')
      const costs = steps.map((step) =>
        typeof step === 'string'
          ? { cost: step, work: 0 }
          : argon2.assess({ params: step, salt: new Uint8Array(ARGON2_SALT_BYTES) }),
      )
      const cost = costs.map((each) => each.cost).join(' then ')
      // The steps share one ceiling, so that eight of them cannot take eight times as long.
      const largestKiB = Math.max(1, ...slow.map(({ m }) => m))
      const fills = slow.reduce((sum, { m, t }) => sum + (m * t) / largestKiB, 0)
      checkMemory(ceilings, largestKiB / 1024, fills, `Magento cost of ${cost}`)
      return { cost, weak: slow.length === 0, work: costs.reduce((sum, { work = 0 }) => sum + work, 0) }
    },
  }
}

function nameOf(version: string): string {
  const [number, length, passes, bytes] = version.split('_').map(Number)
  return FIXED_STEPS[number as number] ?? `n${length}t${passes}m${Math.floor((bytes as number) / 1024)}`
}

function stepsOf({ s }: Params): Step[] {
  const names = String(s).split('-')
  if (names.length <= MAX_STEPS) return names.map(stepNamed)
  throw new RiffleError('ERR_RIFFLE_COST_LIMIT', `The Magento record has more than ${MAX_STEPS} steps.`)
}

function stepNamed(name: string): Step {
  if (name === 'md5' || name === 'sha256') return name
  const [n, t, m] = fieldsIfAny(name, /^n(\d+)t(\d+)m(\d+)$/) ?? []
  return { m: Number(m), n: Number(n), p: 1, t: Number(t), v: 19, y: 'id' }
}
