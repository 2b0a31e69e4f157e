import type { LegacyParams, LegacyScheme } from 'riffle-core'
import { Gate, threadpoolSlots } from 'riffle-shared'

/** What the formats of one hash function share. A format adds its id and its parser. */
export type Family<Params extends LegacyParams> = Required<
  Pick<LegacyScheme<Params>, 'digest' | 'assess' | 'isLossy'>
>

let gate: Gate | undefined

/** The one bounded queue for legacy hashes. It has fewer slots than libuv's pool, which the process shares. */
export function onThreadpool<Result>(
  task: () => Promise<Result>,
  signal: AbortSignal | undefined,
): Promise<Result> {
  gate ??= new Gate(threadpoolSlots())
  return gate.run(task, signal)
}

/** HMAC pads a short key with zeros, so PBKDF2 and scrypt cannot see a NUL at the end. */
export function endsWithNul(password: Uint8Array): boolean {
  return password.at(-1) === 0
}
