// phpass and its descendants: a label, log2 of the count, 8 characters of salt and the digest.
import type { LegacyRecord } from 'riffle-core'
import {
  asTyped,
  type Spelled,
  type Spelling,
  spelledBy,
  trimmed,
  withAndWithoutSlashes,
} from '../custom/spellings.js'
import { CRYPT_ALPHABET, toCryptBase64 } from '../hashes/crypt-base64.js'
import type { Family, Format } from '../hashes/family.js'
import { damaged, fieldsOf, isWithin } from '../hashes/fields.js'
import { hashOf, hexText } from '../hashes/hashes.js'
import type { Ceilings } from '../hashes/limits.js'
import { assessRounds, checkLoopPassword, shortEnough } from '../hashes/loop-limits.js'
import { runLoop } from '../hashes/loops/run-loop.js'

/** The hash, log2 of the count, and `u` = 1 where Drupal hashed an older MD5 of the password. */
type Params = { h: string; ln: number; u?: number }

/** Drupal cuts a record to 55 characters, so the digest is compared as text. */
const MAX_DIGEST_CHARACTERS = 43

export const phpass: Format<Params> = (ceilings) => ({
  id: 'phpass',
  // WordPress trims the password and escapes its quotes. Other users of `$P$` do neither.
  ...phpassFamily(ceilings, (typed) => [...withAndWithoutSlashes(typed).map(trimmed), asTyped(typed)]),
  parse: ({ text }) => (text.startsWith('$P$') ? parsePhpass(text) : undefined),
})

export const phpbb: Format<Params> = (ceilings) => ({
  id: 'phpbb',
  ...phpassFamily(ceilings, (typed) => [asTyped(typed)]),
  parse: ({ text }) => (text.startsWith('$H$') ? parsePhpass(text) : undefined),
})

export const drupal: Format<Params> = (ceilings) => ({
  id: 'drupal',
  // Drupal's forms trim the password. Code that calls its functions may not.
  ...phpassFamily(ceilings, (typed) => [trimmed(asTyped(typed)), asTyped(typed)]),
  parse({ text }) {
    if (text.startsWith('$S$')) return parsePhpass(text)
    if (!text.startsWith('U$') || !/^U\$[SPH]\$/.test(text)) return undefined
    const record = parsePhpass(text.slice(1))
    return { ...record, params: { ...record.params, u: 1 } }
  },
})

function parsePhpass(text: string): LegacyRecord<Params> {
  const h = text.startsWith('$S$') ? 'sha512' : 'md5'
  // MD5's last character holds only two bits.
  const pattern =
    h === 'md5' ? /^...(.)([!-~]{8})([./0-9A-Za-z]{21}[./01])$/ : /^...(.)([!-~]{8})([./0-9A-Za-z]{43})$/
  const [count, salt, digest] = fieldsOf(text, pattern)
  return {
    params: { h, ln: CRYPT_ALPHABET.indexOf(count) },
    salt: Buffer.from(salt),
    digest: Buffer.from(digest),
  }
}

function phpassFamily(
  ceilings: Ceilings,
  spell: (typed: Uint8Array) => Spelling[],
): Family<Params> & Spelled<Params> {
  return {
    ...spelledBy<Params>((typed, { u }) => (u ? spell(typed) : shortEnough(ceilings, spell(typed)))),
    async digest(typed, { params: { h, ln, u }, salt }, { signal }) {
      const password = u ? hexText(hashOf('md5', typed)) : typed
      checkLoopPassword(ceilings, password)
      const first = Buffer.concat([salt, password])
      const steps = { first, before: new Uint8Array(), after: password, feed: 'raw' } as const
      try {
        const digest = await runLoop({ kind: 'chain', hash: h, ...steps, rounds: 2 ** ln + 1 }, signal)
        return toCryptBase64(digest).subarray(0, MAX_DIGEST_CHARACTERS)
      } finally {
        first.fill(0)
      }
    },
    assess({ params: { h, ln } }) {
      if ((h !== 'md5' && h !== 'sha512') || !isWithin(ln, 7, 30)) throw damaged()
      return assessRounds(ceilings, h, 2 ** ln)
    },
  }
}
