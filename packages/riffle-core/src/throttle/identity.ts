import { hash } from 'node:crypto'
import { isIPv6 } from 'node:net'
import { invalidArgument } from 'riffle-shared'
import type { Attempt } from './types.js'

export interface AccountName {
  /** The same for all spellings that a database might treat as one account. Wrong passwords count under this name. */
  folded: string[]
  /** The name for resets. It keeps accents, or the owner of ann@exämple.com could reset ann@example.com's counts. */
  caseless: string[]
  /** "Ann" and "ann" may be two accounts, so a right password forgives typos and is remembered only under this name. */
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

/** Converts to upper case as well, because that turns "ß" into "SS". */
function fold(text: string): string {
  return text.normalize('NFKD').toLowerCase().toUpperCase().replace(ACCENTS_AND_INVISIBLES, '').trim()
}

/** A hash is short enough for any store. It also keeps logins, and passwords typed as logins, out of the store. */
export function keyOf(...parts: unknown[]): string {
  return hash('sha256', JSON.stringify(parts), 'hex').slice(0, 32)
}

/** The address as it is counted. One home can have a whole IPv6 /56, so only those 56 bits count, as 14 hex digits. */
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

/** The result of `networkOf` for people to read: an IPv6 network is written as `2001:0db8:0000:ab00::/56`. */
export function readableNetwork(network: string | undefined): string | undefined {
  return network?.replace(
    /^([\da-f]{4})([\da-f]{4})([\da-f]{4})([\da-f]{2})$/,
    (_all, ...groups: string[]) => `${groups.slice(0, 4).join(':')}00::/56`,
  )
}
