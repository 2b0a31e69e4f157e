import { asHmacKey, asTyped, normalized, type Spelling, spelledBy } from '../custom/spellings.js'
import { type DigestParams, digestFamily, digestRecord } from '../hashes/digest.js'
import { base64, damaged, fieldsOf, hex, isWithin } from '../hashes/fields.js'
import { hashOf, hexText } from '../hashes/hashes.js'
import type { Ceilings } from '../hashes/limits.js'
import { type Pbkdf2Params, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'
import { format, type Hashing } from './format.js'

export const mediawikiMd5 = format('mediawiki-md5', [':A:', ':B:'], md5, ({ text }) => {
  const [salt, digest] = fieldsOf(text, /^:(?:A:?|B:([^:]+)):([^:]+)$/)
  return digestRecord('md5', salt, hex(digest, 16))
})

export const mediawikiPbkdf2 = format('mediawiki-pbkdf2', [':pbkdf2:'], pbkdf2, ({ text }) => {
  const [hash, iterations, length, salt, key] = fieldsOf(text, /^:pbkdf2:(\w+):(\d+):(\d+):([^:]+):([^:]+)$/)
  return pbkdf2Record(hash, iterations, base64(salt), base64(key, Number(length)))
})

export const mediawikiLayered = format('mediawiki-layered', [':pbkdf2-legacyB:'], layered, ({ text }) => {
  const pattern = /^:pbkdf2-legacyB:!(\w+):(\d+):(\d+)!([^!]+)!([^!]+)!([^!]+)$/
  const [hash, iterations, length, innerSalt, salt, key] = fieldsOf(text, pattern)
  const salts = Buffer.concat([Buffer.from(innerSalt), base64(salt)])
  const record = pbkdf2Record(hash, iterations, salts, base64(key, Number(length)))
  return { ...record, params: { ...record.params, b: Buffer.byteLength(innerSalt) } }
})

/** MediaWiki's forms bring text to NFC. Code that calls its classes may not. */
function inEitherForm(typed: Uint8Array): Spelling[] {
  return [normalized(asTyped(typed), 'NFC'), asTyped(typed)]
}

function md5Of(password: Uint8Array, salt: Uint8Array): Buffer {
  const unsalted = hashOf('md5', password)
  return salt.length === 0 ? unsalted : hashOf('md5', salt, '-', hexText(unsalted))
}

function md5(): Hashing<DigestParams> {
  return { ...digestFamily((_hash, password, salt) => md5Of(password, salt))(), ...spelledBy(inEitherForm) }
}

function pbkdf2(ceilings: Ceilings): Hashing<Pbkdf2Params> {
  return { ...pbkdf2Family(ceilings), ...spelledBy((typed) => inEitherForm(typed).map(asHmacKey)) }
}

/** PBKDF2 over a `:B:` digest. There are two salts, kept as one whose first `b` bytes are the inner one. */
function layered(ceilings: Ceilings): Hashing<Pbkdf2Params & { b: number }> {
  const outer = pbkdf2Family(ceilings)
  return {
    ...spelledBy(inEitherForm),
    digest(password, { params, salt }, options) {
      const inner = hexText(md5Of(password, salt.subarray(0, params.b)))
      return outer.digest(inner, { params, salt: salt.subarray(params.b) }, options)
    },
    assess(setting) {
      if (!isWithin(setting.params.b, 1, setting.salt.length)) throw damaged()
      return outer.assess(setting)
    },
  }
}
