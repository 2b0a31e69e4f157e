import { warnOnce } from 'riffle-shared'
import type { LoginRequest } from './request.js'

/**
 * Warns about the two proxy settings with which ten guesses from a stranger block an account's owner. Any client can
 * send these headers, so a header never makes this function throw, and its value never goes into a warning.
 */
export function warnOfProxySetting(request: LoginRequest): void {
  const { app } = request as { app?: { get?(setting: string): unknown } }
  if (typeof app?.get === 'function' && app.get('trust proxy') === true) {
    warnOnce(
      'RIFFLE_TRUST_PROXY_ALL',
      `Express's "trust proxy" is true, so a client can claim any address in X-Forwarded-For. A stranger can then bypass the throttle, or block an account's owner. Set "trust proxy" to the number of your proxies. See "Behind a proxy" in Riffle's throttling guide.`,
    )
  } else if (isCountingTheProxy(request)) {
    warnOnce(
      'RIFFLE_TRUST_PROXY_UNSET',
      `A login came with a forwarding header, but the app does not trust the sender as a proxy. If the app is behind a proxy, all clients share one address, and a stranger can block any account. Set "trust proxy" to the number of your proxies. If there is no proxy, a client forged the header and you can ignore this warning. See "Behind a proxy" in Riffle's throttling guide.`,
    )
  }
}

/** Whether the request was forwarded, and the address that we count is still the address of the connection. */
function isCountingTheProxy({ headers, ip, socket }: LoginRequest): boolean {
  const forwarded = headers?.['x-forwarded-for'] ?? headers?.forwarded
  if (!forwarded || (ip ?? socket?.remoteAddress) !== socket?.remoteAddress) return false
  // A client on the proxy's own machine has the same address as the proxy, also when the setting is right.
  return !String(forwarded)
    .split(',')
    .some((entry) => entry.trim() === ip)
}
