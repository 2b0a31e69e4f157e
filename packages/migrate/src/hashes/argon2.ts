import type { LegacyRecord } from 'riffle-core'
import { malformedRecord, toBase64 } from 'riffle-shared'
import type { Argon2Job } from './addons/argon2-fallback.js'
import { lazyAddon } from './addons/load-addon.js'
import { runFallback } from './addons/run-fallback.js'
import { type Family, onThreadpool } from './family.js'
import { base64, damaged, fieldsOf, isWithin, withAnyLength } from './fields.js'
import { type Ceilings, checkMemory } from './limits.js'

/** The PHC string's m, p, t and v, the digest's length in bytes, and the type: d, i or id. */
export type Argon2Params = { m: number; n: number; p: number; t: number; v: number; y: string }

/** In the order of the library's Algorithm enum. */
const TYPES = ['d', 'i', 'id']
const VERSIONS = [16, 19]

/** Argon2i of version 16, since neither is the addon's default. */
const KNOWN_ANSWER = {
  options: { algorithm: 1, version: 0, memoryCost: 8, timeCost: 1, outputLen: 16, salt: Buffer.alloc(8) },
  digest: '494700641c60d5e4c969d7d11c879bf0',
}

const loadAddon = lazyAddon<typeof import('@node-rs/argon2')>({
  name: '@node-rs/argon2',
  warningCode: 'RIFFLE_NO_ARGON2_ADDON',
  givesKnownAnswer: (addon) =>
    addon.hashRawSync('known', KNOWN_ANSWER.options).toString('hex') === KNOWN_ANSWER.digest,
})

export function argon2Family(ceilings: Ceilings): Family<Argon2Params> {
  return {
    async digest(password, { params: { m, n, p, t, v, y }, salt }, { signal }) {
      const addon = loadAddon()
      if (!addon) {
        const settings = { type: y as Argon2Job['type'], version: v, memoryKiB: m, passes: t, lanes: p }
        return runFallback({ kind: 'argon2', ...settings, password, salt, length: n }, signal)
      }
      const variant = { algorithm: TYPES.indexOf(y), version: VERSIONS.indexOf(v) }
      const options = { ...variant, memoryCost: m, timeCost: t, parallelism: p, outputLen: n, salt }
      return onThreadpool(() => addon.hashRaw(password, options), signal)
    },
    assess({ params: { m, n, p, t, v, y }, salt }) {
      const isLegalCost =
        isWithin(p, 1, 255) && isWithin(m, 8 * p, 2 ** 32 - 1) && isWithin(t, 1, 2 ** 32 - 1)
      const isLegalShape =
        TYPES.includes(y) && VERSIONS.includes(v) && isWithin(n, 16, 1024) && salt.length >= 8
      if (!isLegalCost || !isLegalShape) throw damaged()
      const cost = `${y},m=${m},t=${t},p=${p}`
      checkMemory(ceilings, m / 1024, t, `Argon2 cost of ${cost}`)
      return { cost, work: (m * t) / 2000 }
    },
    isLossy: () => false,
  }
}

export function parseArgon2(text: string): LegacyRecord<Argon2Params> {
  const pattern = /^\$argon2(id|i|d)(?:\$v=(\d+))?\$([^$]+)\$([^$]+)\$([^$]+)$/
  const [y, version, list, salt, key] = fieldsOf(text, pattern)
  if (/(^|,)(data|keyid)=/.test(list))
    throw malformedRecord('Argon2 with associated data or a key is not read.')
  const [m, p, t] = fieldsOf(list.split(',').sort().join(), /^m=(\d+),p=(\d+),t=(\d+)$/)
  const digest = base64(key)
  // A record with no version is from before version 19.
  const params = { m: Number(m), n: digest.length, p: Number(p), t: Number(t), v: Number(version || 16), y }
  const record = withAnyLength({ params, salt: base64(salt), digest })
  // A cut that leaves a usual length mostly shows in Base64's spare bits.
  return key.startsWith(toBase64(digest)) ? record : { ...record, mayBeCut: true }
}
