// next-auth 4 differs from Auth.js 5 in three ways. It has no class for a failed sign-in, its request is a plain
// object, and it puts the message of any error into the URL that the client gets.
import { RiffleError, withoutSecrets } from 'riffle-shared'
import type { Version4Request } from './types.js'

/**
 * For next-auth 4, which has no class of this name. Pass it to `riffleCredentials`, and extend it to refuse a user
 * with a `code` of your own. With Auth.js 5, use the class that Auth.js exports.
 *
 * @example riffleCredentials(users, { CredentialsSignin, profile: ({ id, email }) => ({ id, email }) })
 */
export class CredentialsSignin extends Error {
  /** The client gets this as `error`. */
  code = 'credentials'
}

export function isFetchRequest(request: Request | Version4Request): request is Request {
  return typeof request.headers?.get === 'function'
}

/** Lets the app's own functions read a request in the same way on both versions. It has no path and no body. */
export function toFetchRequest({ headers = {}, query = {} }: Version4Request): Request {
  const url = new URL(`http://localhost/?${new URLSearchParams(entriesOf(query))}`)
  url.host = String(headers.host ?? headers[':authority'] ?? '')
  // HTTP/2 adds names such as ":path", which Fetch refuses.
  return new Request(url, { method: 'POST', headers: entriesOf(headers).filter(([name]) => name[0] !== ':') })
}

function entriesOf(values: Record<string, unknown>): [string, string][] {
  return Object.entries(values).flatMap(([name, value]) =>
    [value ?? []].flat().map((each): [string, string] => [name, String(each)]),
  )
}

/** The message is the refusal's code. A wrong password keeps the name that next-auth 4 gives it. */
export function refusalForVersion4({ code }: { code: string }): Error {
  return new Error(code === 'credentials' ? 'CredentialsSignin' : code)
}

/** The client gets the same word as from Auth.js 5. next-auth 4 logs nothing here, so this function does. */
export function faultForVersion4(error: unknown): Error {
  console.error(`[authjs-riffle] ${describe(error)}`)
  return new Error('Configuration')
}

/** Leaves out the message of another library's error, because a database driver may quote a row with its hash. */
function describe(error: unknown): string {
  if (error instanceof RiffleError) return `${error.code}: ${error.message}`
  const { name = 'an error', message = '', stack = '' } = error instanceof Error ? error : {}
  const summary = withoutSecrets(error, 'ERR_RIFFLE_STORE_FAILED', `A sign-in failed with ${name}`).message
  const frames = stack.replace(message, '').match(/^ {4}at .*/gm) ?? []
  return [summary, ...frames].join('\n')
}
