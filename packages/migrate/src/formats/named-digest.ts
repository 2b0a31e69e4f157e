// Records that start with a hash's name and "$". Django, Werkzeug and npm's password-hash all write them.
import type { LegacyRecord } from 'riffle-core'
import { withTraits } from 'riffle-shared'
import { asTyped, lowBytes, spelledBy } from '../custom/spellings.js'
import { type DigestParams, digestFamily, digestRecord } from '../hashes/digest.js'
import type { Format } from '../hashes/family.js'
import { damaged, fieldsIfAny, hexIfWhole } from '../hashes/fields.js'
import { HASH_BYTES, type HashName, hashOf, hmacOf, isHashName } from '../hashes/hashes.js'
import { assessRounds } from '../hashes/loop-limits.js'
import { runLoop } from '../hashes/loops/run-loop.js'

const RECORD = /^(md5|sha(?:1|224|256|384|512))\$([^$]*)\$(?:(\d+)\$)?([^$]+)$/
const DJANGO_HASHES = ['md5', 'sha1']
/** Django's salts have 5, 12 or 22 characters. Unless the user names one of the two, the length decides. */
const WERKZEUG_SALT_LENGTHS = [8, 16]

export const djangoDigest: Format<DigestParams> = (_ceilings, isListed) =>
  withTraits(
    {
      id: 'django-digest',
      ...digestFamily((hash, password, salt) => hashOf(hash, salt, password)),
      assumesSettings: true,
      parse({ text }) {
        const { record, rounds } = parseNamed(text) ?? {}
        if (!record || rounds || !DJANGO_HASHES.includes(record.params.h)) return undefined
        return isListed || !WERKZEUG_SALT_LENGTHS.includes(record.salt.length) ? record : undefined
      },
    },
    {
      recordedParams: ['h'],
      assumption: ({ salt }) => (salt.length > 0 ? 'Werkzeug writes an HMAC in the same shape.' : undefined),
    },
  )

export const werkzeugHmac: Format<DigestParams> = (_ceilings, isListed) =>
  withTraits(
    {
      id: 'werkzeug-hmac',
      ...digestFamily((hash, password, salt) => hmacOf(hash, salt, password)),
      // Early versions of npm's password-hash wrote this shape too, with SHA-1, on Node 4 and before.
      ...spelledBy<DigestParams>((typed, { h }) => [
        asTyped(typed),
        ...(h === 'sha1' ? [lowBytes(asTyped(typed))] : []),
      ]),
      assumesSettings: true,
      parse({ text }) {
        const { record, rounds } = parseNamed(text) ?? {}
        if (!record || rounds || record.salt.length === 0) return undefined
        const mayBeDjango =
          DJANGO_HASHES.includes(record.params.h) && !WERKZEUG_SALT_LENGTHS.includes(record.salt.length)
        return isListed || !mayBeDjango ? record : undefined
      },
    },
    {
      recordedParams: ['h'],
      assumption({ params, salt }) {
        if (DJANGO_HASHES.includes(params.h as string))
          return 'Django writes a plain digest in the same shape.'
        // web2py's salts are 16 hex digits. Werkzeug draws from all letters, so its salts hardly ever are.
        const mayBeWeb2py = salt.length === 16 && /^[0-9a-f]+$/.test(Buffer.from(salt).toString())
        return mayBeWeb2py ? 'web2py writes a plain digest in the same shape.' : undefined
      },
    },
  )

export const npmPasswordHash: Format<DigestParams & { i: number }> = (ceilings) => ({
  id: 'npm-password-hash',
  // The package is older than Node 6, so a table can hold records of both encodings.
  ...spelledBy((typed) => [asTyped(typed), lowBytes(asTyped(typed))]),
  parse({ text }) {
    const { record, rounds } = parseNamed(text) ?? {}
    return record && rounds ? { ...record, params: { ...record.params, i: Number(rounds) } } : undefined
  },
  digest(password, { params: { h, i }, salt }, { signal }) {
    const steps = { first: password, before: new Uint8Array(), after: new Uint8Array(), feed: 'hex' } as const
    return runLoop({ kind: 'chain', hash: h, key: salt, ...steps, rounds: i }, signal)
  },
  assess({ params: { h, i } }) {
    if (!isHashName(h)) throw damaged()
    return assessRounds(ceilings, h, i)
  },
})

function parseNamed(text: string): { record: LegacyRecord<DigestParams>; rounds: string } | undefined {
  const fields = (text.startsWith('sha') || text.startsWith('md5')) && fieldsIfAny(text, RECORD)
  if (!fields) return undefined
  const [hash, salt, rounds, encoded] = fields
  const digest = hexIfWhole(encoded, HASH_BYTES[hash as HashName])
  return digest && { record: digestRecord(hash, salt, digest), rounds }
}
