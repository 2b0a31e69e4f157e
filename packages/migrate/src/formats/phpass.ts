// phpass and its descendants: a label, log2 of the count, 8 characters of salt and the digest.
import type { LegacyRecord } from 'riffle-core'
import { wipeAfter } from 'riffle-shared'
import { asTyped, type Spelling, spelledBy, trimmed, withAndWithoutSlashes } from '../custom/spellings.js'
import { CRYPT_ALPHABET, toCryptBase64 } from '../hashes/crypt-base64.js'
import { damaged, fieldsOf, isWithin } from '../hashes/fields.js'
import { hashOf, hexText } from '../hashes/hashes.js'
import type { Ceilings } from '../hashes/limits.js'
import { assessRounds, checkLoopPassword, shortEnough } from '../hashes/loop-limits.js'
import { runLoop } from '../hashes/loops/run-loop.js'
import { format, type Hashing } from './format.js'

/** The hash, log2 of the count, and `u` = 1 where Drupal hashed an older MD5 of the password. */
type Params = { h: string; ln: number; u?: number }

/** Drupal cuts a record to 55 characters, so the digest is compared as text. */
const MAX_DIGEST_CHARACTERS = 43

/** WordPress trims the password and escapes its quotes. Other users of `$P$` do neither. */
const asWordPress = phpassOf((typed) => [...withAndWithoutSlashes(typed).map(trimmed), asTyped(typed)])
const asPhpbb = phpassOf((typed) => [asTyped(typed)])
/** Drupal's forms trim the password. Code that calls its functions may not. */
const asDrupal = phpassOf((typed) => [trimmed(asTyped(typed)), asTyped(typed)])

export const phpass = format('phpass', ['$P$'], asWordPress, ({ text }) => parsePhpass(text))
export const phpbb = format('phpbb', ['$H$'], asPhpbb, ({ text }) => parsePhpass(text))

export const drupal = format('drupal', ['$S$', 'U$S$', 'U$P$', 'U$H$'], asDrupal, ({ text }) => {
  if (!text.startsWith('U')) return parsePhpass(text)
  const record = parsePhpass(text.slice(1))
  return { ...record, params: { ...record.params, u: 1 } }
})

function parsePhpass(text: string): LegacyRecord<Params> {
  const h = text.startsWith('$S$') ? 'sha512' : 'md5'
  // MD5's last character holds only two bits.
  const pattern =
    h === 'md5' ? /^...(.)([!-~]{8})([./0-9A-Za-z]{21}[./01])$/ : /^...(.)([!-~]{8})([./0-9A-Za-z]{43})$/
  const [count, salt, digest] = fieldsOf(text, pattern)
  const params = { h, ln: CRYPT_ALPHABET.indexOf(count) }
  return { params, salt: Buffer.from(salt), digest: Buffer.from(digest) }
}

function phpassOf(spell: (typed: Uint8Array) => Spelling[]): (ceilings: Ceilings) => Hashing<Params> {
  return (ceilings) => ({
    ...spelledBy<Params>((typed, { u }) => (u ? spell(typed) : shortEnough(ceilings, spell(typed)))),
    async digest(typed, { params: { h, ln, u }, salt }, { signal }) {
      const password = u ? hexText(hashOf('md5', typed)) : typed
      checkLoopPassword(ceilings, password)
      const digest = await wipeAfter(Buffer.concat([salt, password]), (first) =>
        runLoop({ kind: 'chain', hash: h, first, after: password, feed: 'raw', rounds: 2 ** ln + 1 }, signal),
      )
      return toCryptBase64(digest).subarray(0, MAX_DIGEST_CHARACTERS)
    },
    assess({ params: { h, ln } }) {
      if ((h !== 'md5' && h !== 'sha512') || !isWithin(ln, 7, 30)) throw damaged()
      return assessRounds(ceilings, h, 2 ** ln)
    },
  })
}
