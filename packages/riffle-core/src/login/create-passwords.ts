import {
  announcesFormat,
  type Change,
  checkOptions,
  checkPassword,
  checkSignal,
  checkTypes,
  hasMethods,
  invalidArgument,
  isBytes,
  oneByOne,
  type Password,
  RecordWriter,
  signalOf,
  storeFailed,
  type WriteOutcome,
  warnOnce,
  withDeadline,
  withOwnCopy,
} from 'riffle-shared'
import { swappedArgumentsError } from '../hasher/create-hasher.js'
import { type Reading, unreadable } from '../records/reading.js'
import type { RecordReader } from '../records/record-reader.js'
import { wasTypedByClient } from '../throttle/attempt.js'
import { LOGIN_OPTIONS, type Login, PasswordFlow } from './password-flow.js'
import type { LoginOptions, Passwords, VerifyOptions } from './types.js'
import { watchVerdict } from './watch-verdict.js'

const VERIFY_OPTIONS = ['salt', 'id', 'save', 'reload', 'signal']
const RELOAD_WAIT_MS = 3000
const STILL_OLD =
  'save resolved, but reload still gives the old record. If reload reads from a replica, the replica is probably behind and nothing is wrong. Otherwise check what save writes.'
/** In an object's JSON: a field with a name such as `password_hash`, or a value such as `$2b$…`. */
const SIGN_OF_A_ROW = /"\w*(pass|pwd|hash)\w*":|":"\$\w+\$/i

type Callbacks = Pick<VerifyOptions<unknown>, 'save' | 'reload'>

/**
 * Hashes passwords, and checks and upgrades one record at a time. It reads only the legacy schemes that you list.
 * riffle-migrate has a createPasswords that reads the usual old formats by default.
 *
 * @example if (await createPasswords({ hasher }).verify(user?.password, password)) signIn(user)
 */
export function createPasswords<Id = unknown>(options: LoginOptions<Id> = {}): Passwords<Id> {
  checkOptions(options, LOGIN_OPTIONS, 'createPasswords')
  const flow = new PasswordFlow(options)
  /** Once a password has been right, we know that the app passes the arguments in the right order. */
  let hasVerified = false

  async function verify(
    record: unknown,
    password: Password,
    verifyOptions: VerifyOptions<unknown, Id> = {},
  ): Promise<boolean> {
    checkOptions(verifyOptions, VERIFY_OPTIONS, 'verify')
    checkTypes(verifyOptions, { save: 'function', reload: 'function' })
    const { salt, id, save, reload } = verifyOptions
    const signal = checkSignal(verifyOptions.signal)
    const reading = readArgument(flow.reader, record, salt)
    checkPassword(password)
    const swapped = looksSwapped(flow.reader, record, reading, password, salt) && swappedArgumentsError()
    // A client can cause the same arguments, by typing a hash as the password of an account whose record is a
    // placeholder such as "oauth". An error would show that this account exists, so such a call fails like a wrong
    // password. A throttle knows what the client typed. With no throttle, we throw until a login has succeeded.
    const mustThrow = swapped && !(wasTypedByClient(password, String(record)) ?? hasVerified)

    const login: Omit<Login<Id>, 'password'> = {
      id: id as Id,
      record,
      reading: swapped ? unreadable(undefined, swapped) : reading,
      signal,
      swap: save && ((change) => saveUpgrade({ save, reload }, { ...change, id })),
      reload: reload && (async () => ({ record: await readAgain(record, reload), salt })),
    }
    const { ok } = await withOwnCopy(password, (copy) => flow.verify({ ...login, password: copy }))
    if (mustThrow) throw swapped
    hasVerified ||= ok
    return ok
  }

  return {
    hash: async (password, callOptions) =>
      flow.target.hasher.hash(checkPassword(password), { signal: signalOf(callOptions, 'hash') }),
    verify: (record, password, verifyOptions) =>
      watchVerdict('verify', password, verify(record, password, verifyOptions as VerifyOptions<unknown, Id>)),
  }
}

function saveUpgrade({ save, reload }: Callbacks, change: Change): Promise<WriteOutcome[]> {
  return new RecordWriter({
    swap: oneByOne('save failed', ({ previous, next }) => save?.(next, previous)),
    // Without `reload` nothing can be read back, so `save` has to be believed.
    read: async ([wanted]) => new Map(wanted && reload ? [[wanted, await reload()]] : []),
    // The manual asks for a condition in `save`, but many apps write without one.
    isConditional: false,
    checksWidth: false,
    onUnchanged(answer) {
      if (!answer) return storeFailed(STILL_OLD)
      // `save` reported a changed row, so a replica that is behind is the likely cause. That is no failure.
      warnOnce('RIFFLE_UPGRADE_UNCONFIRMED', STILL_OLD)
      return 'changed'
    },
  }).swap([change])
}

/** `reload` is optional. So if it fails or hangs, the login goes on with the record that the app has just read. */
async function readAgain(record: unknown, reload: () => unknown): Promise<unknown> {
  const reloaded = await withDeadline(RELOAD_WAIT_MS, 'No answer.', async () => reload()).catch(() => record)
  if (typeof record === 'string' && typeof (reloaded ?? '') !== 'string' && !isBytes(reloaded)) {
    throw invalidArgument('reload must return the record, not the row that holds it.')
  }
  if (reloaded === undefined) {
    warnOnce(
      'RIFFLE_RELOAD_EMPTY',
      'reload returned undefined, so a right password was refused. Unless the account was just deleted, the query leaves out the hash column, as `select: false` does. Select that column in reload.',
    )
  }
  return reloaded
}

/** Detects `verify(password, record)`, which is bcrypt's order. Every login would fail, and nothing would say why. */
function looksSwapped(
  reader: RecordReader,
  record: unknown,
  reading: Reading,
  password: Password,
  salt: unknown,
): boolean {
  if (typeof record !== 'string' || reading.kind !== 'unreadable' || announcesFormat(record)) return false
  return !['none', 'unreadable'].includes(reader.read(password, salt).kind)
}

/** An object can be a record, because drivers parse JSON columns. A promise or a whole row cannot. */
function readArgument(reader: RecordReader, record: unknown, salt: unknown): Reading {
  if (typeof record !== 'object' || record === null || isBytes(record)) return reader.read(record, salt)
  if (hasMethods(record, 'then')) {
    throw invalidArgument('The record is a promise. Await the query, and pass the hash column of its row.')
  }
  try {
    const reading = reader.read(record, salt)
    if (reading.kind !== 'unreadable' || reading.scheme || !SIGN_OF_A_ROW.test(JSON.stringify(record)))
      return reading
  } catch {
    // The object has a cycle or a bigint. A JSON column has neither.
  }
  throw invalidArgument(
    'The record is a whole row. Pass its hash column, as in verify(user?.password, password).',
  )
}
