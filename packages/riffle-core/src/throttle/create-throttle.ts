import { checkOptions, checkSignal, checkTypes, invalidArgument } from 'riffle-shared'
import { admit } from './admission.js'
import { RunningAttempt } from './attempt.js'
import { accountNameOf, networkOf } from './identity.js'
import type { Ledger } from './ledger.js'
import { ledgersOf } from './limiter-ledger.js'
import { AccountLimit, AddressLimit, PairLimit } from './limits.js'
import { memoryLedger } from './memory-ledger.js'
import { runAttempt } from './run-attempt.js'
import type { Throttle, ThrottleOptions } from './types.js'

/**
 * Limits wrong passwords, in any framework. Create one throttle and share it. With `false` it counts nothing, but
 * still stops one address from filling the login queue.
 *
 * @example
 * const throttle = createThrottle()
 * const attempt = { login, password, address: req.ip }
 * const isRight = await throttle.run(attempt, () => passwords.verify(user?.password, password))
 */
export function createThrottle(options: ThrottleOptions | false = {}): Throttle {
  const chosen = options === false ? { perAccountAndAddress: options, perAccount: options } : options
  checkOptions(chosen, ['perAccountAndAddress', 'perAccount', 'perAddress'], 'throttle')
  const ledgersFor = (name: keyof ThrottleOptions, ...byDefault: Ledger[]): [Ledger, string][] => {
    const option = (chosen as ThrottleOptions)[name]
    if (option === false) return []
    const ledgers = option === undefined ? byDefault : ledgersOf(option, name)
    return ledgers.map((ledger, index) => [ledger, `${name} ${index}`])
  }
  const pairs = ledgersFor('perAccountAndAddress', memoryLedger(10, 15 * 60)).map(
    (each) => new PairLimit(...each),
  )
  const addresses = ledgersFor('perAddress').map((each) => new AddressLimit(...each))
  const accounts = ledgersFor('perAccount', memoryLedger(100, 60 * 60)).map(
    (each) => new AccountLimit(...each, pairs.length > 0),
  )
  // Places are taken in this order. The narrowest limit is first, so that an attempt holds no other place while it
  // waits for that limit.
  const limits = [...pairs, ...addresses, ...accounts]

  return {
    async run(attempt, check) {
      checkOptions(attempt, ['login', 'address', 'scope', 'password', 'signal'], 'throttle.run')
      checkTypes(attempt, { address: 'string', password: 'string' })
      if (typeof check !== 'function')
        throw invalidArgument('throttle.run takes an attempt, then a function.')
      const signal = checkSignal(attempt.signal)
      const network = attempt.address ? networkOf(attempt.address) : undefined
      const client = { ...accountNameOf(attempt), network }
      const running = new RunningAttempt(network, attempt.password)
      return runAttempt(running, (whileWaiting) => admit(limits, client, whileWaiting), check, signal)
    },

    async reset(account) {
      checkOptions(account, ['login', 'scope'], 'throttle.reset')
      const name = accountNameOf(account)
      await Promise.all([...pairs, ...accounts].map((limit) => limit.reset(name)))
    },
  }
}
