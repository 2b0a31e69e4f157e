import { createHash } from 'node:crypto'
import { inspect } from 'node:util'
import { createHasher, RiffleError } from 'riffle-core'
import { RiffleError as UnbundledError } from 'riffle-shared'
import { expect, onTestFinished, vi } from 'vitest'

export const KEY_A = new Uint8Array(32).fill(0xa1)
export const KEY_B = new Uint8Array(48).fill(0xb2)

/** A real hasher at the lowest cost, closed with the test. */
export function cheapHasher(options = {}) {
  const hasher = createHasher({ garlic: 4, threads: 2, ...options })
  onTestFinished(() => hasher.close())
  return hasher
}

/** Asserts that a call throws or rejects with this code, and returns the error. */
export async function expectCode(call, code) {
  const outcome = await (async () => (typeof call === 'function' ? call() : call))().then(
    (value) => ({ value }),
    (error) => error,
  )
  // A module that a test imports from build/ is not bundled, and throws riffle-shared's own class.
  if (!(outcome instanceof UnbundledError)) expect(outcome).toBeInstanceOf(RiffleError)
  expect(outcome.code).toBe(`ERR_RIFFLE_${code}`)
  return outcome
}

/** Looks wherever a logger would: messages, causes and hidden properties. */
export function expectNoSecrets(value, ...secrets) {
  const text = inspect(value, { depth: null, showHidden: true, maxStringLength: null })
  for (const secret of secrets) expect(text).not.toContain(secret)
}

export function seededBytes(label, length = 16) {
  return createHash('shake256', { outputLength: length }).update(String(label)).digest()
}

export function deferred() {
  const parts = {}
  const promise = new Promise((resolve) => Object.assign(parts, { resolve }))
  return { promise, ...parts }
}

export const range = (length) => Array.from({ length }, (_, index) => index)

/** Keeps process warnings out of the output, and returns a function that lists them. */
export function catchWarnings() {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  return () => warn.mock.calls.map(([message, options]) => ({ message, code: options?.code }))
}
