import { hash } from 'node:crypto'
import { isIPv6 } from 'node:net'
import { invalidArgument } from 'riffle-shared'
import type { Attempt } from './types.js'

export interface AccountName {
  /** Shared by every spelling that a database might take for the same account. Wrong passwords count under it. */
  folded: string[]
  /** What a reset opens. It keeps accents, or the owner of ann@exämple.com could reset ann@example.com's counts. */
  caseless: string[]
  /** "Ann" and "ann" may yet be two accounts, so a right password vouches only for its own spelling. */
  exact: string[]
}

const ACCENTS_AND_INVISIBLES = /[\u0300-\u036f]|[\p{Cc}\p{Default_Ignorable_Code_Point}]/gu

export function accountNameOf({ login, scope }: Pick<Attempt, 'login' | 'scope'>): AccountName {
  if (typeof login !== 'string') throw invalidArgument('The login must be a string.')
  if (!['string', 'number', 'bigint'].includes(typeof (scope ?? ''))) {
    throw invalidArgument('The scope must be text or a number.')
  }
  const exact = [String(scope ?? ''), login]
  return { exact, caseless: exact.map(withoutCase), folded: exact.map(fold) }
}

function withoutCase(text: string): string {
  return text.normalize('NFKC').trim().toLowerCase()
}

/** Through upper case too, which makes "ss" of "ß". */
function fold(text: string): string {
  return text.normalize('NFKD').toLowerCase().toUpperCase().replace(ACCENTS_AND_INVISIBLES, '').trim()
}

/** Short enough for any store, and it keeps logins, and passwords typed in their place, out of the store. */
export function keyOf(...parts: unknown[]): string {
  return hash('sha256', JSON.stringify(parts), 'hex').slice(0, 32)
}

/** An address as it is counted: an IPv6 one is cut to the /56 that one home can hold. */
export function networkOf(reported: string): string {
  // Some proxies forward the port too, which changes with every connection.
  const address = reported.replace(/^\[(.*)\](:\d+)?$|^([\d.]+):\d+$/, '$1$3').replace(/%.*/, '')
  if (!isIPv6(address)) return address

  const [head = [], tail = []] = new URL(`http://[${address}]`).hostname
    .slice(1, -1)
    .split('::')
    .map((groups) => (groups === '' ? [] : groups.split(':')))
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail]
  const hex = groups.map((group) => group.padStart(4, '0')).join('')
  const [, mappedIpv4] = /^0{20}ffff(.{8})$/.exec(hex) ?? []
  return mappedIpv4 ? Buffer.from(mappedIpv4, 'hex').join('.') : hex.slice(0, 14)
}
