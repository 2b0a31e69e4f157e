// passport-local's verify callback, under the type names that apps import from it.
import { types } from 'node:util'
import { onAbort, pause } from 'riffle-shared'
import { isAnswered, type LoginRequest } from './request.js'

export interface IVerifyOptions {
  message: string
}

export type Done = (error: unknown, user?: unknown, info?: unknown) => void
export type VerifyFunction = (username: string, password: string, done: Done) => unknown
// biome-ignore lint/suspicious/noExplicitAny: a callback written for passport-local reads its framework's request.
export type VerifyFunctionWithRequest = (req: any, username: string, password: string, done: Done) => unknown

/** How a check ended. For a failure with no `status`, Passport sends its own 401. */
export type Decision<User = unknown> =
  { user: User; info?: unknown } | { status: number | undefined; info: unknown } | { error: unknown }

const POLL_MS = 50
/** Five seconds in all. */
const MAX_POLLS = 100

/** The first thing that the callback does decides, so a second `done`, or a throw after one, changes nothing. */
export async function runVerify(
  call: (done: Done) => unknown,
  request: LoginRequest,
  closed: AbortSignal,
): Promise<Decision> {
  const decision = await new Promise<Decision>((resolve, reject) => {
    let isDecided = false
    // A callback may never call `done`: it may answer the request itself, before or after the client has left, or
    // do nothing at all. Node emits no event for an answer on a closed connection, so we poll the response.
    onAbort(closed, async () => {
      for (let polls = 0; polls < MAX_POLLS && !isDecided && !isAnswered(request); polls++)
        await pause(POLL_MS)
      reject(closed.reason)
    })
    const done: Done = (error, user, info) => {
      isDecided = true
      resolve(error ? { error } : user ? { user, info } : { status: undefined, info })
    }
    const fail = (error: unknown): void => {
      if (isDecided) process.emitWarning('A verify callback threw after it had called done.', 'RiffleWarning')
      resolve({ error })
    }
    try {
      const returned = call(done)
      // Only a real promise. Calling `then` on a mysql2 query throws, and on a Mongoose query it runs the query again.
      if (types.isPromise(returned)) returned.catch(fail)
    } catch (error) {
      fail(error)
    }
  })
  if ('error' in decision && !isRefusal(decision.error)) throw decision.error
  return decision
}

/**
 * Many callbacks answer a wrong password with an error: NestJS's UnauthorizedException, or `done('Wrong')`. The
 * throttle must count those, and must not count a database that is down.
 */
function isRefusal(error: unknown): boolean {
  if (!error) return false
  const { status, statusCode, output } = Object(error)
  const code: unknown = status ?? statusCode ?? output?.statusCode
  if (typeof code === 'number') return code >= 400 && code < 500
  // Some database clients report a fault as a plain object with a code.
  return !(error instanceof Error || types.isNativeError(error) || 'code' in Object(error))
}
