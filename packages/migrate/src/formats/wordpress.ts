import { asTyped, spelledBy, trimmed, withAndWithoutSlashes } from '../custom/spellings.js'
import { type BcryptParams, parseBcrypt, prehashedBcrypt } from '../hashes/bcrypt.js'
import type { Format } from '../hashes/family.js'
import { hmacOf } from '../hashes/hashes.js'

export const wordpress: Format<BcryptParams> = (ceilings) => ({
  id: 'wordpress',
  ...prehashedBcrypt(ceilings, (password) =>
    hmacOf('sha384', Buffer.from('wp-sha384'), trimmed(asTyped(password)).bytes).toString('base64'),
  ),
  ...spelledBy((typed) => withAndWithoutSlashes(typed).map(trimmed)),
  parse: ({ text }) => (text.startsWith('$wp$') ? parseBcrypt(text.slice('$wp'.length)) : undefined),
})
