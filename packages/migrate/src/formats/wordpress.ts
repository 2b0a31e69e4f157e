import { asTyped, spelledBy, trimmed, withAndWithoutSlashes } from '../custom/spellings.js'
import { parseBcrypt, prehashedBcrypt } from '../hashes/bcrypt.js'
import { hmacOf } from '../hashes/hashes.js'
import { format } from './format.js'

const ofHmac = prehashedBcrypt((password) =>
  hmacOf('sha384', Buffer.from('wp-sha384'), trimmed(asTyped(password)).bytes).toString('base64'),
)

export const wordpress = format(
  'wordpress',
  ['$wp$'],
  (ceilings) => ({ ...ofHmac(ceilings), ...spelledBy((typed) => withAndWithoutSlashes(typed).map(trimmed)) }),
  ({ text }) => parseBcrypt(text.slice('$wp'.length)),
)
