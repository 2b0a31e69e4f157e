export const CRYPT_ALPHABET = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz'

/** The Base64 of phpass and Unix crypt, which has its own alphabet and writes the lowest bits first. */
export function toCryptBase64(bytes: Uint8Array): Buffer {
  const text = Buffer.alloc(Math.ceil((bytes.length * 8) / 6))
  for (let index = 0; index < text.length; index++) {
    const bit = index * 6
    const pair = (bytes[bit >> 3] as number) | ((bytes[(bit >> 3) + 1] ?? 0) << 8)
    text[index] = CRYPT_ALPHABET.charCodeAt((pair >> (bit & 7)) & 63)
  }
  return text
}
