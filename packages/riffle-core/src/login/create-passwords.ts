import { setTimeout as sleep } from 'node:timers/promises'
import {
  checkOptions,
  checkPassword,
  checkSignal,
  checkTypes,
  invalidArgument,
  isBytes,
  type Password,
  signalOf,
  withDeadline,
  withOwnCopy,
} from 'riffle-shared'
import type { Records } from '../records/records.js'
import { type Held, LOGIN_OPTIONS, PasswordFlow } from './password-flow.js'
import { saveUpgrade } from './save-upgrade.js'
import type { LoginOptions, Passwords, VerifyOptions } from './types.js'

const VERIFY_OPTIONS = ['salt', 'id', 'save', 'reload', 'signal']
const RELOAD_WAIT_MS = 3000
const CUT_RETRIES = 5
const CUT_RETRY_MS = 100

/** The login flow on one record at a time. riffle-migrate exports it with the legacy formats filled in. */
export function createPasswords<Id>(options: LoginOptions<Id>): Passwords<Id> {
  checkOptions(options, LOGIN_OPTIONS, 'createPasswords')
  const flow = new PasswordFlow(options)

  async function verify(
    record: unknown,
    password: Password,
    verifyOptions: VerifyOptions<unknown, Id> = {},
  ): Promise<boolean> {
    checkOptions(verifyOptions, VERIFY_OPTIONS, 'verify')
    checkTypes(verifyOptions, { save: 'function', reload: 'function' })
    const { salt, id, save, reload } = verifyOptions
    const signal = checkSignal(verifyOptions.signal)
    refuseSwappedArguments(flow.records, record, checkPassword(password), salt)

    const swap = save && ((next: string) => saveUpgrade({ save, reload }, record, next))
    const subject = {
      id: id as Id,
      record,
      salt,
      swap,
      reload: reload && (() => readAgain(flow.records, { record, salt }, reload)),
    }
    return (await withOwnCopy(password, (copy) => flow.verify(subject, copy, signal))).ok
  }

  return {
    hash: async (password, callOptions) =>
      flow.records.target.hasher.hash(checkPassword(password), { signal: signalOf(callOptions, 'hash') }),
    verify: verify as Passwords<Id>['verify'],
  }
}

/** `reload` is an extra. If it fails or hangs, the record that the app has just read stands, as without it. */
async function readAgain(records: Records, held: Held, reload: () => unknown): Promise<Held> {
  for (let retries = 0; ; retries++) {
    const record = await withDeadline(RELOAD_WAIT_MS, 'No answer.', async () => reload()).catch(
      () => held.record,
    )
    if (typeof held.record === 'string' && typeof (record ?? '') !== 'string' && !isBytes(record)) {
      throw invalidArgument('reload must return the record, not the row that holds it.')
    }
    if (retries === CUT_RETRIES || records.read(record, held.salt).kind !== 'unreadable')
      return { ...held, record }
    // The database may have cut another login's upgrade, which that login is about to undo.
    await sleep(CUT_RETRY_MS)
  }
}

/** In bcrypt's order every login would fail without a word. */
function refuseSwappedArguments(records: Records, record: unknown, password: Password, salt: unknown): void {
  if (typeof record !== 'string') return
  const first = records.read(record, salt)
  if (first.kind !== 'unreadable' || first.pepperId) return
  const { kind } = records.read(password, salt)
  if (kind === 'none' || kind === 'unreadable') return
  throw invalidArgument(
    'The arguments look swapped. The order is verify(record, password), unlike in bcrypt.',
  )
}
