import { checkInteger, checkOptions, invalidArgument, warnOnce } from 'riffle-shared'
import type { RiffleCredentialsOptions } from './types.js'

type AddressReader = (request: Request) => string | undefined

const HEADER_NAME = /^[\w-]+$/
const FORWARDING_HEADERS = ['x-forwarded-for', 'forwarded', 'x-real-ip']
const MAX_PROXIES = 32
const SHARED_COUNT = 'share one count, so ten wrong passwords from a stranger lock a user out'

/** Auth.js passes on a request's headers but not its socket, so the app must say which header to trust. */
export function addressReader(option: RiffleCredentialsOptions<unknown>['address']): AddressReader {
  if (option === undefined) return warnIfForwarded
  if (typeof option === 'function') return (request) => option(request) ?? undefined
  const list = typeof option === 'string' ? { header: option, proxies: 1 } : option
  if (typeof list?.header !== 'string' || !HEADER_NAME.test(list.header)) {
    throw invalidArgument('address must be the name of a header, { header, proxies }, or a function.')
  }
  checkOptions(list, ['header', 'proxies'], 'address')
  return listReader(list.header, checkInteger(list.proxies, 'address.proxies', 1, MAX_PROXIES))
}

/** Each proxy appends to the list that it was sent. The client can write all entries before those. */
function listReader(header: string, proxies: number): AddressReader {
  return (request) => {
    const address = request.headers.get(header)?.split(',').at(-proxies)?.trim()
    if (address) return address
    warnOnce(
      'RIFFLE_AUTHJS_ADDRESS_MISSING',
      `A sign-in had no address at place ${proxies} from the end of its ${header} header. Such clients ` +
        `${SHARED_COUNT}. Check the \`address\` option of riffleCredentials against what your proxy sends.`,
    )
    return undefined
  }
}

function warnIfForwarded(request: Request): undefined {
  const header = FORWARDING_HEADERS.find((name) => request.headers.has(name))
  if (!header) return
  warnOnce(
    'RIFFLE_AUTHJS_ADDRESS_UNSET',
    `A sign-in had the header ${header}, but riffleCredentials has no \`address\` option. All clients ` +
      `${SHARED_COUNT}. Set \`address\` to the header that your proxy writes. If you have no proxy, ` +
      '`address: () => undefined` turns this warning off.',
  )
}
