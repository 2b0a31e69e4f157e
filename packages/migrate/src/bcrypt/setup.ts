import { createPasswords, type Passwords, type RiffleError, type RiffleHasher } from 'riffle-core'
import { type Reading, RecordReader, type Scrambler, scramblerOf } from 'riffle-core/internal'
import { Gate, invalidArgument, warnOnce } from 'riffle-shared'
import { completeSchemes } from '../schemes.js'
import type { CreateBcryptOptions } from './types.js'

/** One queue for each hasher, however many times createBcrypt is called with that hasher. */
const queues = new WeakMap<Scrambler, Gate>()

/** The parts behind one set of functions. Each is made at its first use, so that importing the module costs little. */
export class Setup {
  #riffleReader: RecordReader | undefined
  #fullReader: RecordReader | undefined
  #passwords: Passwords | undefined

  constructor(private readonly options: Pick<CreateBcryptOptions, 'hasher' | 'legacy'>) {}

  get hasher(): RiffleHasher {
    return this.#readerOfRiffle.target.hasher as RiffleHasher
  }

  get scrambler(): Scrambler {
    const scrambler = scramblerOf(this.hasher)
    if (scrambler) return scrambler
    throw invalidArgument('The hasher of createBcrypt must come from createHasher.')
  }

  get passwords(): Passwords {
    this.#passwords ??= createPasswords({
      hasher: this.hasher,
      legacy: completeSchemes(this.options.legacy),
      onEvent: (event) => event.type === 'unreadable' && warnOfUnreadable(event),
    })
    return this.#passwords
  }

  /**
   * bcrypt never refuses a call, so this queue has no limit. It passes on only as many calls as the hasher has
   * threads. The hasher's own queue therefore stays short, for the logins that do not come through this module.
   */
  get queue(): Gate {
    const { scrambler } = this
    const queue = queues.get(scrambler) ?? new Gate(scrambler.threads, Number.POSITIVE_INFINITY)
    queues.set(scrambler, queue)
    return queue
  }

  read(record: string): Reading {
    if (record.startsWith('$riffle$')) return this.#readerOfRiffle.read(record)
    this.#fullReader ??= new RecordReader({
      hasher: this.hasher,
      legacy: completeSchemes(this.options.legacy),
    })
    return this.#fullReader.read(record)
  }

  /** Without the default schemes, which take time to make. `legacy` may hold former hashers with their peppers. */
  get #readerOfRiffle(): RecordReader {
    this.#riffleReader ??= new RecordReader(this.options)
    return this.#riffleReader
  }
}

/** bcrypt's API can only answer `false`. A placeholder such as "oauth" has no scheme, and is no fault. */
export function warnOfUnreadable({
  scheme,
  error,
}: {
  scheme?: string | undefined
  error: RiffleError
}): void {
  if (scheme === undefined || error.code === 'ERR_RIFFLE_UNKNOWN_PEPPER') return
  warnOnce(
    'RIFFLE_UNREADABLE_RECORD',
    `compare answered false because it cannot read a ${scheme} record. ${error.message} Run riffle-migrate audit to find such rows.`,
  )
}
