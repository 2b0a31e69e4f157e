// The formats of /etc/shadow and htpasswd, bare or after LDAP's {CRYPT}.
import type { LegacyRecord } from 'riffle-core'
import { asTyped, spelledBy } from '../custom/spellings.js'
import { toCryptBase64 } from '../hashes/crypt-base64.js'
import { damaged, fieldsOf } from '../hashes/fields.js'
import type { Ceilings } from '../hashes/limits.js'
import { assessRounds, checkLoopPassword, shortEnough } from '../hashes/loop-limits.js'
import { runLoop } from '../hashes/loops/run-loop.js'
import { type Format, format, type Hashing } from './format.js'
import { withoutCryptLabel } from './ldap.js'

/** The hash and the rounds. The digest is the record's last field, as text. */
type Params = { h: string; i: number }

/** The order in which each function writes its digest's bytes. */
const BYTE_ORDERS = {
  md5: [12, 6, 0, 13, 7, 1, 14, 8, 2, 15, 9, 3, 5, 10, 4, 11],
  sha256: [
    20, 10, 0, 11, 1, 21, 2, 22, 12, 23, 13, 3, 14, 4, 24, 5, 25, 15, 26, 16, 6, 17, 7, 27, 8, 28, 18, 29, 19,
    9, 30, 31,
  ],
  sha512: [
    42, 21, 0, 1, 43, 22, 23, 2, 44, 45, 24, 3, 4, 46, 25, 26, 5, 47, 48, 27, 6, 7, 49, 28, 29, 8, 50, 51, 30,
    9, 10, 52, 31, 32, 11, 53, 54, 33, 12, 13, 55, 34, 35, 14, 56, 57, 36, 15, 16, 58, 37, 38, 17, 59, 60, 39,
    18, 19, 61, 40, 41, 20, 62, 63,
  ],
}
type CryptHash = keyof typeof BYTE_ORDERS

// A digest's last character holds only two or four bits.
const MD5_RECORD = /^\$\w+\$([^$]{0,8})\$([./0-9A-Za-z]{21}[./01])$/
const SHA256_RECORD = /^\$5\$(?:rounds=(\d+)\$)?([^$]{0,16})\$([./0-9A-Za-z]{42}[./0-9A-D])$/
const SHA512_RECORD = /^\$6\$(?:rounds=(\d+)\$)?([^$]{0,16})\$([./0-9A-Za-z]{85}[./01])$/

export const md5Crypt = md5CryptLabelled('md5-crypt', '$1$')
export const apr1 = md5CryptLabelled('apr1', '$apr1$')

export const shaCrypt = format('sha-crypt', ['$', '{'], cryptOf(['sha256', 'sha512'], ''), (stored) => {
  const text = withoutCryptLabel(stored.text)
  const isSha256 = text.startsWith('$5$')
  if (!isSha256 && !text.startsWith('$6$')) return undefined
  const [rounds, salt, digest] = fieldsOf(text, isSha256 ? SHA256_RECORD : SHA512_RECORD)
  return cryptRecord(isSha256 ? 'sha256' : 'sha512', Number(rounds || 5000), salt, digest)
})

function md5CryptLabelled(id: string, label: string): Format {
  return format(id, [label, '{'], cryptOf(['md5'], label), (stored) => {
    const text = withoutCryptLabel(stored.text)
    if (!text.startsWith(label)) return undefined
    const [salt, digest] = fieldsOf(text, MD5_RECORD)
    return cryptRecord('md5', 1000, salt, digest)
  })
}

function cryptRecord(h: CryptHash, i: number, salt: string, digest: string): LegacyRecord<Params> {
  return { params: { h, i }, salt: Buffer.from(salt), digest: Buffer.from(digest) }
}

function cryptOf(hashes: CryptHash[], label: string): (ceilings: Ceilings) => Hashing<Params> {
  return (ceilings) => ({
    ...spelledBy<Params>((typed) => shortEnough(ceilings, [asTyped(typed)])),
    async digest(password, { params, salt }, { signal }) {
      checkLoopPassword(ceilings, password)
      const hash = params.h as CryptHash
      const digest = await runLoop({ kind: 'crypt', hash, label, password, salt, rounds: params.i }, signal)
      return toCryptBase64(Uint8Array.from(BYTE_ORDERS[hash], (index) => digest[index] as number))
    },
    assess({ params: { h, i }, salt }) {
      // 16 characters of up to 4 bytes. Every round hashes the salt.
      if (!hashes.includes(h as CryptHash) || salt.length > 64) throw damaged()
      return assessRounds(ceilings, h, i)
    },
  })
}
