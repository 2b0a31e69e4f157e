// Records that start with a hash's name and "$". Django, Werkzeug and npm's password-hash all write them.
import type { LegacyRecord } from 'riffle-core'
import { asTyped, lowBytes, type Spelling, spelledBy } from '../custom/spellings.js'
import { type DigestParams, digestFamily, digestRecord } from '../hashes/digest.js'
import { fieldsIfAny, hexIfWhole } from '../hashes/fields.js'
import { HASH_BYTES, type HashName, hashOf, hmacOf } from '../hashes/hashes.js'
import type { Ceilings } from '../hashes/limits.js'
import { assessRounds } from '../hashes/loop-limits.js'
import { runLoop } from '../hashes/loops/run-loop.js'
import { format, type Hashing } from './format.js'

const STARTS = ['md5', 'sha']
const RECORD = /^(md5|sha(?:1|224|256|384|512))\$([^$]*)\$(?:(\d+)\$)?([^$]+)$/
const DJANGO_HASHES = ['md5', 'sha1']
/** Django's salts have 5, 12 or 22 characters. Unless the user names one of the two, the length decides. */
const WERKZEUG_SALT_LENGTHS = [8, 16]

export const djangoDigest = format('django-digest', STARTS, saltFirst, ({ text }, _salt, isListed) => {
  const { record, rounds } = parseNamed(text) ?? {}
  if (!record || rounds || !DJANGO_HASHES.includes(record.params.h)) return undefined
  return isListed || looksLikeDjango(record) ? record : undefined
})

export const werkzeugHmac = format('werkzeug-hmac', STARTS, saltAsKey, ({ text }, _salt, isListed) => {
  const { record, rounds } = parseNamed(text) ?? {}
  if (!record || rounds || record.salt.length === 0) return undefined
  return isListed || !looksLikeDjango(record) ? record : undefined
})

export const npmPasswordHash = format('npm-password-hash', STARTS, repeatedHmac, ({ text }) => {
  const { record, rounds } = parseNamed(text) ?? {}
  return record && rounds ? { ...record, params: { ...record.params, i: Number(rounds) } } : undefined
})

function looksLikeDjango({ params, salt }: LegacyRecord<DigestParams>): boolean {
  return DJANGO_HASHES.includes(params.h) && !WERKZEUG_SALT_LENGTHS.includes(salt.length)
}

function saltFirst(): Hashing<DigestParams> {
  return {
    ...digestFamily((hash, password, salt) => hashOf(hash, salt, password))(),
    assumesSettings: true,
    traits: {
      recordedParams: ['h'],
      assumption: ({ salt }) => (salt.length > 0 ? 'Werkzeug writes an HMAC in the same shape.' : undefined),
    },
  }
}

function saltAsKey(): Hashing<DigestParams> {
  return {
    ...digestFamily((hash, password, salt) => hmacOf(hash, salt, password))(),
    // Early versions of npm's password-hash wrote this shape too, with SHA-1, on Node 4 and before.
    ...spelledBy<DigestParams>((typed, { h }) => (h === 'sha1' ? inBothEncodings(typed) : [asTyped(typed)])),
    assumesSettings: true,
    traits: {
      recordedParams: ['h'],
      assumption({ params, salt }) {
        if (DJANGO_HASHES.includes(params.h as string))
          return 'Django writes a plain digest in the same shape.'
        // web2py's salts are 16 hex digits. Werkzeug draws from all letters, so its salts hardly ever are.
        const mayBeWeb2py = salt.length === 16 && /^[0-9a-f]+$/.test(Buffer.from(salt).toString())
        return mayBeWeb2py ? 'web2py writes a plain digest in the same shape.' : undefined
      },
    },
  }
}

function repeatedHmac(ceilings: Ceilings): Hashing<DigestParams & { i: number }> {
  return {
    // The package is older than Node 6, so a table can hold records of both encodings.
    ...spelledBy(inBothEncodings),
    digest: (password, { params: { h, i }, salt }, { signal }) =>
      runLoop({ kind: 'chain', hash: h, key: salt, first: password, feed: 'hex', rounds: i }, signal),
    assess: ({ params: { h, i } }) => assessRounds(ceilings, h, i),
  }
}

function inBothEncodings(typed: Uint8Array): Spelling[] {
  return [asTyped(typed), lowBytes(asTyped(typed))]
}

function parseNamed(text: string): { record: LegacyRecord<DigestParams>; rounds: string } | undefined {
  const fields = fieldsIfAny(text, RECORD)
  if (!fields) return undefined
  const [hash, salt, rounds, encoded] = fields
  const digest = hexIfWhole(encoded, HASH_BYTES[hash as HashName])
  return digest && { record: digestRecord(hash, salt, digest), rounds }
}
