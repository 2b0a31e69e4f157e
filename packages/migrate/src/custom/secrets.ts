import { randomBytes } from 'node:crypto'
import { invalidArgument, isBytes } from 'riffle-shared'
import { hashOf, hmacOf } from '../hashes/hashes.js'

let processKey: Buffer | undefined

/** Tells secrets apart within this process. Should it reach a log, no guess at a secret can be tested on it. */
export function tagOf(...secrets: Uint8Array[]): string {
  processKey ??= randomBytes(32)
  const joined = Buffer.concat(secrets.map((secret) => hashOf('sha256', secret)))
  return hmacOf('sha256', processKey, joined).toString('base64')
}

/** Refuses a pepper that is named but unset: a missing variable would turn every login into a wrong password. */
export function pepperOf(options: { pepper?: unknown }, owner: string): Buffer | undefined {
  if (!('pepper' in options)) return undefined
  const { pepper } = options
  if ((typeof pepper === 'string' || isBytes(pepper)) && pepper.length > 0) return Buffer.from(pepper)
  throw invalidArgument(
    `The ${owner} pepper must be text or bytes, and not empty. Leave it out if there is none.`,
  )
}
