// What the shape of a stored value says about it, without asking a scheme.

/** Formats that no built-in scheme reads. Errors name them, so that nobody looks for damage in a whole record. */
const NAMES: [RegExp, string][] = [
  [/^\$y\$/, 'yescrypt'],
  [/^\$gy\$/, 'gost-yescrypt'],
  [/^\$7\$/, `crypt's $7$ scrypt`],
  [/^(\$3\$\$|\$NT\$|\{NT(HASH)?\})/i, 'an NT hash'],
  [/^\{MD4\}/i, 'MD4'],
  [/^\$md5(,rounds=\d+)?\$[./\w]+\$\$?[./\w]{22}$/, 'Sun MD5 crypt'],
  [/^\$sha1\$\d+\$/, 'SHA-1 crypt'],
  [
    /^\$(md5|(sha1|sha256|sha512)\$pf=.*|hmac-\w+|(md5|sha256|sha512)-crypt)\$/,
    `one of Ory's import formats`,
  ],
  [/^\$md5salted-/, `one of Zitadel's import formats`],
  [/^\{noop\}/, `Spring's {noop}, a password in the clear`],
  [/^UkVEQUNURUQ=?$/, `Firebase's placeholder for a hash that the exporter may not see`],
  [/^\{SASL\}/i, 'a reference to a SASL account'],
  [/^_[./0-9A-Za-z]{19}$/, 'BSDi crypt'],
  [/^crypt\$\w*\$[./0-9A-Za-z]{13}$/, 'DES crypt'],
  // The last character holds only four bits.
  [/^[./0-9A-Za-z]{12}[.26AEIMQUYcgkosw]$/, 'DES crypt'],
  [/^[0-9a-f]{16}$/, `MySQL's old 8-byte hash`],
]

export function unreadFormatName(text: string): string | undefined {
  const record = text.replace(/^\{CRYPT\}/i, '')
  return NAMES.find(([pattern]) => pattern.test(record))?.[1]
}

/** What Unix and Firebase store for "no password", or a lock mark before a hash, or before Django's random text. */
const NO_PASSWORD = /^([!*]+([\w+/=$.,:|-]{32,})?|\*[01]|\*(LK|NP|LOCKED)\*|UkVEQUNURUQ=?)$/
/** These announce a format even if the rest has been cut off. */
const KNOWN_PREFIX =
  /^(\$(riffle|(2[abxy]?|[15-7yPHS]|gy|apr1|wp|argon2(id|i|d)|scrypt|(bcrypt|pbkdf2)[\w-]*)\$)|\{(noop|crypt|sasl|s?md5|s?sha[\d-]*|bcrypt|(pbkdf2|scrypt|argon2)[\w@-]*)\}|(pbkdf2|bcrypt)_sha\d+\$|pbkdf2:sha\d+[:$]|(bcrypt|argon2)\$(\$2|argon2)|AQAAAA[AEI]|\{\s*")/i
/** A password can start like these, as "$money$" does. So they announce a format only before a hash's worth of text. */
const ANY_PREFIX =
  /^((U?\$[\w,=-]+\$|\{[\w@.-]+\}|:[\w-]+:|((pbkdf2|scrypt|bcrypt|argon2)[\w-]*|crypt|md5|sha\d+|s2)[$:])\S{13,}|\*[0-9A-F]{40})$/i

export function isNoPasswordMarker(text: string): boolean {
  return NO_PASSWORD.test(unquoted(text))
}

/** Whether this text says that it is a hash, whether or not Riffle reads that format. */
export function announcesFormat(text: string): boolean {
  // Unix locks an account by putting a mark before its hash.
  const record = unquoted(text).replace(/^(!+|\*(LK|LOCKED)\*)/, '')
  // The raw bytes of a digest can start with anything.
  return !/\ufffd/.test(record) && (KNOWN_PREFIX.test(record) || ANY_PREFIX.test(record))
}

/** An import may leave spaces or quotes around a value, or Python's `b'…'`. */
function unquoted(text: string): string {
  return text.replace(/^(b'|[\s"']+)|["']$/g, '')
}
