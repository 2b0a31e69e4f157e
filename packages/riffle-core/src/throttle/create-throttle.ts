import { setTimeout as sleep } from 'node:timers/promises'
import { checkOptions, checkSignal, checkTypes, invalidArgument } from 'riffle-shared'
import { admit } from './admission.js'
import { type AttemptNotes, withNotes } from './attempt.js'
import { accountNameOf, networkOf } from './identity.js'
import type { Ledger } from './ledger.js'
import { ledgersOf } from './limiter-ledger.js'
import { AccountLimit, AddressLimit, PairLimit } from './limits.js'
import { memoryLedger } from './memory-ledger.js'
import type { Throttle, ThrottleOptions } from './types.js'

/**
 * Limits wrong passwords, in any framework. Make one and share it. With `false` it counts nothing, and still keeps
 * one address from filling the login queue.
 *
 * @example
 * const throttle = createThrottle()
 * const isRight = await throttle.run({ login, address: req.ip }, () => passwords.verify(user?.password, password))
 */
export function createThrottle(options: ThrottleOptions | false = {}): Throttle {
  const chosen = options === false ? { perAccountAndAddress: options, perAccount: options } : options
  checkOptions(chosen, ['perAccountAndAddress', 'perAccount', 'perAddress'], 'throttle')
  const limitsOf = <Made>(
    name: keyof ThrottleOptions,
    byDefault: Ledger[],
    make: (ledger: Ledger, name: string) => Made,
  ): Made[] => {
    const option = (chosen as ThrottleOptions)[name]
    if (option === false) return []
    const ledgers = option === undefined ? byDefault : ledgersOf(option, name)
    return ledgers.map((ledger, index) => make(ledger, `${name} ${index}`))
  }
  const pairs = limitsOf(
    'perAccountAndAddress',
    [memoryLedger(10, 15 * 60)],
    (...made) => new PairLimit(...made),
  )
  const addresses = limitsOf('perAddress', [], (...made) => new AddressLimit(...made))
  const accounts = limitsOf(
    'perAccount',
    [memoryLedger(100, 60 * 60)],
    (...made) => new AccountLimit(...made, pairs.length > 0),
  )
  // Places are taken in this order. The narrowest is first, so that those who wait for it hold no wider one.
  const limits = [...pairs, ...addresses, ...accounts]

  return {
    async run(attempt, check) {
      checkOptions(attempt, ['login', 'address', 'scope', 'password', 'signal'], 'throttle.run')
      checkTypes(attempt, { address: 'string', password: 'string' })
      if (typeof check !== 'function')
        throw invalidArgument('throttle.run takes an attempt, then a function.')
      const signal = checkSignal(attempt.signal)
      const network = attempt.address ? networkOf(attempt.address) : undefined
      const end = await admit(limits, { ...accountNameOf(attempt), network }, signal)

      const notes: AttemptNotes = { network }
      const result = await withNotes(notes, attempt.password, check).catch(async (error: unknown) => {
        // Hanging up once a success would have come is a guess, unless the check itself says that it was none.
        const isWrong = notes.foundWrong ?? Promise.resolve(isAbortOf(signal, error))
        const ended = isWrong.then((wasWrong) => end(wasWrong ? 'wrong' : 'unchecked'))
        if (!signal?.aborted) await ended
        throw error
      })
      const isRight: unknown = typeof result === 'object' ? result?.ok : result
      // The app refused a right password as if it were wrong, so it must take as long as a wrong one.
      const earlyMs = isRight === true ? 0 : (notes.floorEndsAt ?? 0) - performance.now()
      if (earlyMs > 0) await sleep(earlyMs)
      await end(isRight === true ? 'right' : 'wrong')
      if (typeof isRight === 'boolean') return result
      throw invalidArgument('The check must resolve to a boolean, or to an object with a boolean `ok`.')
    },

    async reset(account) {
      checkOptions(account, ['login', 'scope'], 'throttle.reset')
      const name = accountNameOf(account)
      await Promise.all([...pairs, ...accounts].map((limit) => limit.reset(name)))
    },
  }
}

/** Node's own functions reject with an AbortError whose cause is the reason. */
function isAbortOf(signal: AbortSignal | undefined, error: unknown): boolean {
  return signal?.aborted === true && [error, (error as Error | undefined)?.cause].includes(signal.reason)
}
