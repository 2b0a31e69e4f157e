import type { LegacyRecord, LegacySetting } from 'riffle-core'
import { malformedRecord } from 'riffle-shared'
import { type BcryptJob, bcryptInJavaScript } from './addons/bcrypt-fallback.js'
import { lazyAddon } from './addons/load-addon.js'
import { runFallback } from './addons/run-fallback.js'
import { type Family, onThreadpool } from './family.js'
import { damaged, fieldsOf, isWithin } from './fields.js'
import { type Ceilings, checkCeiling } from './limits.js'

export type BcryptParams = { cost: number }

const KEY_BYTES = 72
const OWASP_COST = 10
const BCRYPT_ALPHABET = './ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789'
const BASE64_ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/'
const toStandard = translator(BCRYPT_ALPHABET, BASE64_ALPHABET)
const fromStandard = translator(BASE64_ALPHABET, BCRYPT_ALPHABET)

/** The record of the bytes FF 00 61. Old versions of the addon stop at the NUL, and bcryptjs takes no bytes. */
const KNOWN_RECORD = '$2b$04$......................hWyju3OZp4TNYfHESIsR1r2R119WCF.'

const loadAddon = lazyAddon<typeof import('bcrypt')>({
  name: 'bcrypt',
  warningCode: 'RIFFLE_NO_BCRYPT_ADDON',
  givesKnownAnswer: (addon) => addon.hashSync(Buffer.from('ff0061', 'hex'), KNOWN_RECORD) === KNOWN_RECORD,
})

export function bcryptFamily(ceilings: Ceilings): Family<BcryptParams> {
  return {
    async digest(password, setting, { signal }) {
      const addon = loadAddon()
      const job = jobOf(password, setting)
      try {
        if (!addon) return await runFallback(job, signal)
        return parseBcrypt(await onThreadpool(() => addon.hash(job.password, saltText(job)), signal)).digest
      } finally {
        job.password.fill(0)
      }
    },
    assess({ params: { cost }, salt }) {
      if (!isWithin(cost, 4, 31) || salt.length !== 16) throw damaged()
      checkCeiling(ceilings, 'maxBcryptCost', cost, `bcrypt cost of ${cost}`)
      return { cost: `cost=${cost}`, weak: cost < OWASP_COST, work: 2 ** cost / 16 }
    },
    // At exactly 72 bytes the real password may be longer. The key repeats after a NUL, so "a\0a" equals "a".
    isLossy: (password) => password.length >= KEY_BYTES || password.includes(0),
  }
}

/** The same as the family's `digest`, on the calling thread. It checks no ceiling, so call `assess` first. */
export function bcryptDigestSync(password: Uint8Array, setting: LegacySetting<BcryptParams>): Uint8Array {
  const addon = loadAddon()
  const job = jobOf(password, setting)
  try {
    return addon ? parseBcrypt(addon.hashSync(job.password, saltText(job))).digest : bcryptInJavaScript(job)
  } finally {
    job.password.fill(0)
  }
}

/** The job holds a copy of the password, which the caller wipes. */
function jobOf(password: Uint8Array, setting: LegacySetting<BcryptParams>): BcryptJob & { password: Buffer } {
  const key = Buffer.from(password.subarray(0, KEY_BYTES))
  return { kind: 'bcrypt', password: key, salt: setting.salt, cost: setting.params.cost }
}

/** The addon rejects $2y$ and wraps long $2a$ keys. Within 72 bytes the three labels agree. */
function saltText({ cost, salt }: BcryptJob): string {
  return `$2b$${String(cost).padStart(2, '0')}$${encodeBcryptSalt(salt)}`
}

/** For formats that give bcrypt a digest of the password, of which it ignores nothing. */
export function prehashedBcrypt<Params extends BcryptParams = BcryptParams>(
  prehash: (password: Uint8Array, salt: Uint8Array, params: Params) => string,
): (ceilings: Ceilings) => Family<Params> {
  return (ceilings) => {
    const bcrypt = bcryptFamily(ceilings)
    const digest: Family<Params>['digest'] = (password, setting, options) =>
      bcrypt.digest(Buffer.from(prehash(password, setting.salt, setting.params)), setting, options)
    return { ...bcrypt, digest, isLossy: () => false }
  }
}

export function parseIfBcrypt(text: string): LegacyRecord<BcryptParams> | undefined {
  return /^\$2[abxy]?\$/.test(text) ? parseBcrypt(text) : undefined
}

/** The 60 characters from `$2a$`, `$2b$` or `$2y$` on. */
export function parseBcrypt(text: string): LegacyRecord<BcryptParams> {
  if (/^\$2x?\$/.test(text)) throw malformedRecord('The bcrypt labels $2$ and $2x$ are not read.')
  const [cost, salt, digest] = fieldsOf(text, /^\$2[aby]\$(\d\d)\$([./A-Za-z0-9]{22})([./A-Za-z0-9]{31})$/)
  return { params: { cost: Number(cost) }, salt: decode(salt), digest: decode(digest) }
}

export function encodeBcryptSalt(salt: Uint8Array): string {
  return fromStandard(Buffer.from(salt).toString('base64').slice(0, 22))
}

function decode(text: string): Uint8Array {
  return Buffer.from(toStandard(text), 'base64')
}

function translator(from: string, to: string): (text: string) => string {
  const table = new Uint8Array(128)
  for (let index = 0; index < from.length; index++) table[from.charCodeAt(index)] = to.charCodeAt(index)
  return (text) => {
    let translated = ''
    for (let index = 0; index < text.length; index++) {
      translated += String.fromCharCode(table[text.charCodeAt(index)] as number)
    }
    return translated
  }
}
