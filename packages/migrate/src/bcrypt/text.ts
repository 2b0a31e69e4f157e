// The functions that only read or write text.
import { invalidArgument } from 'riffle-shared'
import { BCRYPT_KEY_BYTES } from './password.js'

const ALPHABET = './ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789'
const BCRYPT_RECORD_LENGTH = 60
const BCRYPT_SALT_LENGTH = 29

export function checkText(value: unknown, name: string): string {
  if (typeof value === 'string') return value
  throw invalidArgument(`${name} must be a string.`)
}

export function getRounds(record: string): number {
  const [, id = '', cost = '', , innerParameters = ''] = checkText(record, 'The record').split('$')
  if (!id.startsWith('riffle')) return Number.parseInt(cost, 10)
  // An app that hashes again below some number of rounds goes on doing so after its table is wrapped.
  return Number((/^cost=(\d+)/.exec(innerParameters) ?? /^g=(\d+)/.exec(cost))?.[1])
}

export function getSalt(record: string): string {
  const riffleSalt = /^(\$riffle.*\$)[^$]{43}$/.exec(checkText(record, 'The record'))?.[1]
  if (riffleSalt) return riffleSalt
  if (record.length === BCRYPT_RECORD_LENGTH) return record.slice(0, BCRYPT_SALT_LENGTH)
  throw invalidArgument('getSalt takes a whole Riffle or bcrypt record.')
}

export function truncates(password: string): boolean {
  return Buffer.byteLength(checkText(password, 'The password')) > BCRYPT_KEY_BYTES
}

export function encodeBase64(bytes: Readonly<ArrayLike<number>>, length: number): string {
  if (length <= 0 || length > bytes.length)
    throw invalidArgument('The length must be from 1 to the number of bytes.')
  const bits = Array.from({ length }, (_, index) => bitsOf((bytes[index] as number) & 0xff, 8)).join('')
  return (bits.match(/.{1,6}/g) ?? []).map((six) => ALPHABET[Number.parseInt(six.padEnd(6, '0'), 2)]).join('')
}

/** It stops at the first character that is not in the alphabet. */
export function decodeBase64(text: string, length: number): number[] {
  if (length <= 0) throw invalidArgument('The length must be above 0.')
  const [valid = ''] = text.split(/[^./A-Za-z0-9]/, 1)
  const bits = Array.from(valid, (character) => bitsOf(ALPHABET.indexOf(character), 6)).join('')
  return (bits.match(/.{8}/g) ?? []).slice(0, length).map((eight) => Number.parseInt(eight, 2))
}

function bitsOf(value: number, count: number): string {
  return value.toString(2).padStart(count, '0')
}
