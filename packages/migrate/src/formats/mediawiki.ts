import { asHmacKey, asTyped, normalized, type Spelling, spelledBy } from '../custom/spellings.js'
import { type DigestParams, digestFamily, digestRecord } from '../hashes/digest.js'
import type { Format } from '../hashes/family.js'
import { base64, damaged, fieldsOf, hex, isWithin } from '../hashes/fields.js'
import { hashOf, hexText } from '../hashes/hashes.js'
import { type Pbkdf2Params, pbkdf2Family, pbkdf2Record } from '../hashes/pbkdf2.js'

/** MediaWiki's forms bring text to NFC. Code that calls its classes may not. */
function inEitherForm(typed: Uint8Array): Spelling[] {
  return [normalized(asTyped(typed), 'NFC'), asTyped(typed)]
}

function saltedMd5(password: Uint8Array, salt: Uint8Array): Buffer {
  return hashOf('md5', salt, '-', hexText(hashOf('md5', password)))
}

export const mediawikiMd5: Format<DigestParams> = () => ({
  id: 'mediawiki-md5',
  ...digestFamily((_hash, password, salt) =>
    salt.length > 0 ? saltedMd5(password, salt) : hashOf('md5', password),
  ),
  ...spelledBy(inEitherForm),
  parse({ text }) {
    if (!text.startsWith(':A:') && !text.startsWith(':B:')) return undefined
    const [salt, digest] = fieldsOf(text, /^:(?:A:?|B:([^:]+)):([^:]+)$/)
    return digestRecord('md5', salt, hex(digest, 16))
  },
})

export const mediawikiPbkdf2: Format<Pbkdf2Params> = (ceilings) => ({
  id: 'mediawiki-pbkdf2',
  ...pbkdf2Family(ceilings),
  ...spelledBy((typed) => inEitherForm(typed).map(asHmacKey)),
  parse({ text }) {
    if (!text.startsWith(':pbkdf2:')) return undefined
    const [hash, iterations, length, salt, key] = fieldsOf(
      text,
      /^:pbkdf2:(\w+):(\d+):(\d+):([^:]+):([^:]+)$/,
    )
    return pbkdf2Record(hash, iterations, base64(salt), base64(key, Number(length)))
  },
})

/** PBKDF2 over a `:B:` digest. There are two salts, kept as one whose first `b` bytes are the inner one. */
export const mediawikiLayered: Format<Pbkdf2Params & { b: number }> = (ceilings) => {
  const pbkdf2 = pbkdf2Family(ceilings)
  return {
    id: 'mediawiki-layered',
    ...spelledBy(inEitherForm),
    parse({ text }) {
      if (!text.startsWith(':pbkdf2-legacyB:')) return undefined
      const pattern = /^:pbkdf2-legacyB:!(\w+):(\d+):(\d+)!([^!]+)!([^!]+)!([^!]+)$/
      const [hash, iterations, length, innerSalt, salt, key] = fieldsOf(text, pattern)
      const salts = Buffer.concat([Buffer.from(innerSalt), base64(salt)])
      const record = pbkdf2Record(hash, iterations, salts, base64(key, Number(length)))
      return { ...record, params: { ...record.params, b: Buffer.byteLength(innerSalt) } }
    },
    digest(password, { params, salt }, options) {
      const inner = hexText(saltedMd5(password, salt.subarray(0, params.b)))
      return pbkdf2.digest(inner, { params, salt: salt.subarray(params.b) }, options)
    },
    assess(setting) {
      if (!isWithin(setting.params.b, 1, setting.salt.length)) throw damaged()
      return pbkdf2.assess(setting)
    },
  }
}
