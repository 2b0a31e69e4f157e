import type { RiffleError } from 'riffle-core'
import { hasCode } from 'riffle-shared'
import { readCredentials } from './credentials.js'
import { warnOfProxySetting } from './proxy-warnings.js'
import { isAnswered, type LoginRequest, watchDisconnect } from './request.js'
import type { Login, Settings } from './settings.js'
import type { FailureInfo } from './types.js'
import type { Decision } from './verify-callback.js'

const CLIENT_CLOSED_REQUEST = 499
const OVERLOAD_RETRY_SECONDS = 5

/** The outcome of one request, or undefined if the app has answered it already. It never rejects. */
export async function decide(
  request: LoginRequest,
  settings: Settings,
  strategy: object,
): Promise<Decision | undefined> {
  const credentials = readCredentials(request, settings)
  if (typeof credentials === 'string') {
    return failure(400, { message: settings.badRequestMessage, reason: credentials })
  }
  const { signal, stop } = watchDisconnect(request)
  try {
    if (settings.isThrottled) warnOfProxySetting(request)
    const attempt = {
      login: settings.normalizeLogin(credentials.login),
      address: request.ip ?? request.socket?.remoteAddress,
      scope: await settings.scope?.(request),
      password: credentials.password,
      signal,
    }
    const login = { ...credentials, request, signal, strategy }
    return (await settings.throttle.run(attempt, () => judge(login, settings))).decision
  } catch (error) {
    if (signal.aborted && error === signal.reason) {
      if (isAnswered(request)) return undefined
      return failure(CLIENT_CLOSED_REQUEST, { message: 'The client went away.', reason: 'disconnected' })
    }
    if (hasCode(error, 'ERR_RIFFLE_NOT_AWAITED')) return invalidCredentials(settings)
    return refusalFor(error as RiffleError | undefined, request) ?? { error }
  } finally {
    stop()
  }
}

/** `ok` is for the throttle. It is true if the answer tells the client that the password was right. */
async function judge(login: Login, settings: Settings): Promise<{ ok: boolean; decision: Decision }> {
  const invalid = invalidCredentials(settings)
  const decision = (await settings.check(login)) ?? invalid
  if (!('user' in decision)) return { ok: false, decision }

  const verdict = settings.allowUser ? await settings.allowUser(decision.user, login.request) : true
  if (verdict === true) return { ok: true, decision }
  // The client cannot tell a refusal with no message from a wrong password, so the throttle counts it as wrong.
  if (!verdict || typeof verdict !== 'string') return { ok: false, decision: invalid }
  return { ok: true, decision: failure(401, { message: verdict, reason: 'refused' }) }
}

/** Turns the two errors that mean "try again later" into 429 and 503. An overload may be the `cause` of an app's error. */
function refusalFor(error: RiffleError | undefined, { res }: LoginRequest): Decision | undefined {
  const tryLater = (status: number, info: FailureInfo, retryAfterSeconds: number | undefined): Decision => {
    if (!retryAfterSeconds) return { status, info }
    if (!res?.headersSent) res?.setHeader?.('Retry-After', String(retryAfterSeconds))
    return { status, info: { ...info, retryAfterSeconds } }
  }
  if (error?.code === 'ERR_RIFFLE_THROTTLED') {
    return tryLater(429, { message: error.message, reason: 'throttled' }, error.retryAfterSeconds)
  }
  const codes = [error?.code, (error?.cause as RiffleError | undefined)?.code]
  if (!codes.includes('ERR_RIFFLE_OVERLOADED')) return undefined
  return tryLater(
    503,
    { message: 'Too busy. Try again shortly.', reason: 'overloaded' },
    OVERLOAD_RETRY_SECONDS,
  )
}

function invalidCredentials({ invalidCredentialsMessage }: Settings): Decision {
  return failure(401, { message: invalidCredentialsMessage, reason: 'invalid-credentials' })
}

function failure(status: number, info: FailureInfo): Decision {
  return { status, info }
}
