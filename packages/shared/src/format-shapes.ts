// Formats that no built-in scheme reads, by name, so that nobody looks for damage in a whole record.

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
