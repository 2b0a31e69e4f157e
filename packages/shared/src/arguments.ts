import { types } from 'node:util'
import { invalidArgument } from './errors.js'

/** The last argument of every slow call. */
export interface CallOptions {
  /** Aborting rejects the call with the signal's reason. */
  signal?: AbortSignal | undefined
}

/** A misspelt option must not silently leave a default in place. */
export function checkOptions(options: unknown, known: readonly string[], owner: string): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options) || isBytes(options)) {
    throw invalidArgument(`${owner} takes an options object with: ${known.join(', ')}.`)
  }
  for (const name of Object.keys(options)) {
    if (known.includes(name)) continue
    throw invalidArgument(`${owner} has no option ${JSON.stringify(name)}. It takes: ${known.join(', ')}.`)
  }
}

export function checkInteger(value: unknown, name: string, min: number, max: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value
  throw invalidArgument(`${name} must be an integer from ${min} to ${max}.`)
}

export function checkPositive(value: unknown, name: string): number {
  if (typeof value === 'number' && value > 0) return value
  throw invalidArgument(`${name} must be a number above 0.`)
}

export function checkBytes(value: unknown, name: string, min: number, max: number): Uint8Array {
  if (isBytes(value) && value.length >= min && value.length <= max) return value
  throw invalidArgument(`${name} must be a Uint8Array of ${min} to ${max} bytes.`)
}

export function checkChoice<Choice extends string>(
  value: unknown,
  name: string,
  choices: readonly Choice[],
): Choice {
  if (choices.includes(value as Choice)) return value as Choice
  throw invalidArgument(`${name} must be one of: ${choices.join(', ')}.`)
}

/** Checks the type of each named option that is set. */
export function checkTypes<Options extends object>(
  options: Options,
  expected: { [Name in keyof Options]?: 'boolean' | 'function' | 'string' },
): void {
  for (const [name, type] of Object.entries(expected)) {
    const value = options[name as keyof Options]
    if (value !== undefined && typeof value !== type) throw invalidArgument(`${name} must be a ${type}.`)
  }
}

export function hasMethods(value: unknown, ...names: string[]): boolean {
  return names.every((name) => typeof (value as Record<string, unknown> | null)?.[name] === 'function')
}

export function checkSignal(signal: unknown): AbortSignal | undefined {
  if (signal === undefined) return undefined
  if (!hasMethods(signal, 'throwIfAborted', 'addEventListener')) {
    throw invalidArgument('signal must be an AbortSignal.')
  }
  return signal as AbortSignal
}

export function signalOf(options: CallOptions | undefined, owner: string): AbortSignal | undefined {
  if (options === undefined) return undefined
  checkOptions(options, ['signal'], owner)
  return checkSignal(options.signal)
}

/** Unlike instanceof, this holds across realms, such as a test runner's sandbox. */
export function isBytes(value: unknown): value is Uint8Array {
  return types.isUint8Array(value)
}
