import { invalidArgument } from 'riffle-shared'
import type { RiffleCredentialsOptions } from './types.js'

const HEADER_NAME = /^[\w-]+$/

/** Auth.js passes on a request's headers but not its socket, so the app must say which header can be believed. */
export function addressReader(
  option: RiffleCredentialsOptions<unknown>['address'],
): (request: Request) => string | undefined {
  if (option === undefined) return () => undefined
  if (typeof option === 'function') return (request) => option(request) ?? undefined
  if (typeof option !== 'string' || !HEADER_NAME.test(option)) {
    throw invalidArgument('address must be the name of a header, or a function.')
  }
  // A proxy appends to the list that it was sent, so every entry but the last is the client's own word.
  return (request) => request.headers.get(option)?.split(',').at(-1)?.trim()
}
