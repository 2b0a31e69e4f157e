import {
  announcesFormat,
  type Change,
  checkOptions,
  checkPassword,
  checkSignal,
  checkTypes,
  claimOf,
  hasMethods,
  invalidArgument,
  isBytes,
  type Password,
  RecordWriter,
  type RiffleError,
  signalOf,
  storeFailure,
  type WriteClaim,
  type WriteOutcome,
  warnOnce,
  withDeadline,
  withOwnCopy,
} from 'riffle-shared'
import { swappedArgumentsError } from '../hasher/create-hasher.js'
import type { RecordReader } from '../records/record-reader.js'
import { CheckReport, isPasswordOfAttempt } from '../throttle/attempt.js'
import { LOGIN_OPTIONS, PasswordFlow, type Subject } from './password-flow.js'
import type { LoginOptions, Passwords, VerifyOptions } from './types.js'
import { watchVerdict } from './watch-verdict.js'

const VERIFY_OPTIONS = ['salt', 'id', 'save', 'reload', 'signal']
const RELOAD_WAIT_MS = 3000
const STILL_OLD =
  'save resolved, but reload still gives the old record. If reload reads from a replica, the replica is probably behind and nothing is wrong. Otherwise check what save writes.'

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
    refuseNonRecord(flow.reader, record, salt)
    const swapped = swappedArguments(flow.reader, record, checkPassword(password), salt)
    // A client can cause the same arguments, by typing a hash as the password of an account whose record is a
    // placeholder such as "oauth". An error would show that this account exists. So the call fails like a wrong
    // password. It throws only if the record is the typed password, or outside a throttle before any login has worked.
    const mustThrow =
      swapped && (isPasswordOfAttempt(record) || !(hasVerified || new CheckReport(password).isInAttempt))

    const subject: Subject<Id> = {
      id: id as Id,
      record,
      salt,
      problem: swapped,
      swap: save && ((next) => saveUpgrade({ save, reload }, { id, previous: record, next })),
      reload: reload && (async () => ({ record: await readAgain(record, reload), salt })),
    }
    const { ok } = await withOwnCopy(password, (copy) => flow.verify(subject, copy, signal))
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

async function saveUpgrade({ save, reload }: Callbacks, change: Change): Promise<WriteOutcome[]> {
  let hasSaidYes = false
  const swapOne = async ({ previous, next }: Change): Promise<WriteClaim> => {
    try {
      const claim = claimOf(await save?.(next, previous))
      hasSaidYes ||= claim === true
      return claim
    } catch (cause) {
      return storeFailure('save failed', cause, [previous, next])
    }
  }
  const [outcome = 'changed'] = await new RecordWriter({
    swap: (changes) => Promise.all(changes.map(swapOne)),
    // Without `reload` nothing can be read back, so `save` has to be believed.
    read: async ([wanted]) => new Map(wanted && reload ? [[wanted, await reload()]] : []),
    // The manual asks for a condition in `save`, but many apps write without one.
    isConditional: false,
    checksWidth: false,
    ignoredMessage: STILL_OLD,
  }).swap([change])
  // If `save` reported a changed row, a replica that is behind is the likely cause. That is no failure.
  if (!hasSaidYes || typeof outcome === 'string' || outcome.message !== STILL_OLD) return [outcome]
  warnOnce('RIFFLE_UPGRADE_UNCONFIRMED', STILL_OLD)
  return ['changed']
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

/** With the arguments in bcrypt's order, every login would fail and nothing would say why. */
function swappedArguments(
  reader: RecordReader,
  record: unknown,
  password: Password,
  salt: unknown,
): RiffleError | undefined {
  if (typeof record !== 'string' || announcesFormat(record)) return undefined
  const reading = reader.read(record, salt)
  if (reading.kind !== 'unreadable' || reading.pepperId) return undefined
  return ['none', 'unreadable'].includes(reader.read(password, salt).kind)
    ? undefined
    : swappedArgumentsError()
}

/** An object can be a record, because drivers parse JSON columns. A promise or a whole row cannot. */
function refuseNonRecord(reader: RecordReader, record: unknown, salt: unknown): void {
  if (typeof record !== 'object' || record === null || isBytes(record)) return
  if (hasMethods(record, 'then')) {
    throw invalidArgument('The record is a promise. Await the query, and pass the hash column of its row.')
  }
  let json: string
  try {
    json = JSON.stringify(record)
    const reading = reader.read(record, salt)
    if (reading.kind !== 'unreadable' || reading.scheme) return
  } catch {
    // JSON.stringify throws on a cycle or a bigint. A JSON column has neither, so this object must be a row.
    // The text below makes the next test treat it as a row.
    json = '"password":'
  }
  if (/"\w*(pass|pwd|hash)\w*":|":"\$\w+\$/i.test(json)) {
    throw invalidArgument(
      'The record is a whole row. Pass its hash column, as in verify(user?.password, password).',
    )
  }
}
