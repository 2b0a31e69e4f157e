// The arguments of bcrypt's functions. A call that either bcrypt or bcryptjs accepts is accepted. A call that both
// refuse fails in the way that it does in bcrypt: by a throw, by a rejection or through the callback.
import { watchVerdict } from 'riffle-core/internal'
import { checkOptions, checkTypes, invalidArgument, type Password } from 'riffle-shared'
import { newBcryptSalt, SAMPLE_RECORD, warnOfBareSalt } from './bcrypt-salt.js'
import { compareWith, compareWithSync } from './compare.js'
import { hashWith, hashWithSync } from './hash.js'
import { takePassword, wipe } from './password.js'
import { Setup } from './setup.js'
import { checkText, decodeBase64, encodeBase64, getRounds, getSalt, truncates } from './text.js'
import type { Bcrypt, Callback, CreateBcryptOptions } from './types.js'

/**
 * bcrypt's functions, with your own settings. Make one set and share it.
 *
 * @example export default createBcrypt({ hasher: createHasher({ peppers: [key] }) })
 */
export function createBcrypt(options: CreateBcryptOptions = {}): Bcrypt {
  checkOptions(options, ['hasher', 'legacy', 'writeBcrypt'], 'createBcrypt')
  checkTypes(options, { writeBcrypt: 'boolean' })
  const { hasher, legacy, writeBcrypt = false } = options
  const setup = new Setup({ hasher, legacy })
  // A wrong setting must fail when the app starts, and not at the first login.
  if (hasher !== undefined) void setup.scrambler
  if (legacy !== undefined) checkLegacy(setup, writeBcrypt)

  function genSaltSync(rounds?: unknown, minor?: unknown): string {
    if (rounds && typeof rounds !== 'number') {
      throw invalidArgument('The rounds must be a number. Convert a setting from process.env with Number().')
    }
    return writeBcrypt ? newBcryptSalt(rounds as number | undefined, minor) : setup.scrambler.newSalt()
  }

  function genSalt(...args: unknown[]): Promise<string> | undefined {
    const [[rounds, minor], callback] = splitAtCallback(args)
    if (callback && typeof callback !== 'function') throw notACallback()
    return answer(async () => genSaltSync(rounds, minor), callback)
  }

  function saltOf(saltOrRounds: unknown): string {
    if (typeof saltOrRounds === 'number') return genSaltSync(saltOrRounds)
    if (typeof saltOrRounds !== 'string')
      throw invalidArgument('The second argument must be a number of rounds or a salt.')
    // With writeBcrypt, the salt may be fresh from genSalt.
    if (!writeBcrypt) warnOfBareSalt(saltOrRounds)
    return saltOrRounds
  }

  function hash(...args: unknown[]): Promise<string> | undefined {
    const [[password, saltOrRounds], callback, onProgress] = splitAtCallback(args)
    const isNewRecord = typeof saltOrRounds === 'number' && !writeBcrypt
    const task = (own: Password): Promise<string> =>
      hashWith(setup, own, isNewRecord ? undefined : saltOf(saltOrRounds))
    return answer(() => withPassword(password, task), callback, onProgress)
  }

  function compare(...args: unknown[]): Promise<boolean> | undefined {
    const [[password, record], callback, onProgress] = splitAtCallback(args)
    const task = (own: Password): Promise<boolean> => compareWith(setup, own, checkText(record, 'The record'))
    const verdict = answer(() => withPassword(password, task), callback, onProgress)
    const isPassword = typeof password === 'string' || Buffer.isBuffer(password)
    return verdict && isPassword ? watchVerdict('compare', password, verdict) : verdict
  }

  return {
    genSaltSync,
    genSalt: genSalt as Bcrypt['genSalt'],
    hashSync: (password, saltOrRounds = 0) =>
      withPasswordSync(password, (own) => hashWithSync(setup, own, saltOf(saltOrRounds))),
    hash: hash as Bcrypt['hash'],
    compareSync: (password, record) =>
      withPasswordSync(password, (own) => compareWithSync(setup, own, checkText(record, 'The record'))),
    compare: compare as Bcrypt['compare'],
    getRounds,
    getSalt,
    truncates,
    encodeBase64,
    decodeBase64,
    setRandomFallback() {},
  }
}

function checkLegacy(setup: Setup, writeBcrypt: boolean): void {
  const reading = setup.read(SAMPLE_RECORD)
  if (!writeBcrypt || (reading.kind === 'legacy' && reading.scheme === 'bcrypt')) return
  throw invalidArgument(
    'writeBcrypt makes plain bcrypt records, but legacy does not read them as plain bcrypt. Nobody could log in with a new record.',
  )
}

/** The callback is the third argument, or the first function if arguments before it were left out. */
function splitAtCallback(args: unknown[]): [values: unknown[], callback: unknown, onProgress: unknown] {
  const index = [0, 1].find((each) => typeof args[each] === 'function') ?? 2
  return [args.slice(0, index), args[index], args[3]]
}

/** Returns the task's promise, or calls the callback later and exactly once. */
function answer<Result>(
  task: () => Promise<Result>,
  callback: unknown,
  onProgress?: unknown,
): Promise<Result> | undefined {
  if (callback && typeof callback !== 'function') return Promise.reject(notACallback())
  const result = task().then((value) => {
    if (typeof onProgress === 'function') onProgress(1)
    return value
  })
  if (!callback) return result
  const done = callback as Callback<Result | undefined>
  result
    .then(
      (value) => void done(undefined, value),
      (error) => void done(error, undefined),
    )
    // As in bcrypt, an error that the callback throws is an uncaught exception.
    .catch((error) =>
      process.nextTick(() => {
        throw error
      }),
    )
  return undefined
}

function notACallback(): Error {
  return invalidArgument('The callback must be a function. Leave it out to get a promise.')
}

async function withPassword<Result>(
  value: unknown,
  use: (password: Password) => Promise<Result>,
): Promise<Result> {
  const password = takePassword(value)
  try {
    return await use(password)
  } finally {
    wipe(password)
  }
}

function withPasswordSync<Result>(value: unknown, use: (password: Password) => Result): Result {
  const password = takePassword(value)
  try {
    return use(password)
  } finally {
    wipe(password)
  }
}
