// A digest that is hashed again and again: phpass, and the stretches of Symfony, Authlogic and others.
import { createHmac, hash } from 'node:crypto'

export interface Chain {
  kind: 'chain'
  hash: string
  /** If set, every round is an HMAC under this key. */
  key?: Uint8Array | undefined
  /** What the first round hashes. Each later one hashes `before`, the last digest and `after`. */
  first: Uint8Array
  before?: Uint8Array
  after?: Uint8Array
  /** Whether the last digest goes in as raw bytes or as hex text. */
  feed: 'raw' | 'hex'
  rounds: number
}

/** Asked now and then by a long loop, which gives up with undefined once it is true. */
export type IsCancelled = () => boolean

export const ROUNDS_BETWEEN_CHECKS = 512

export function runChain(chain: Chain, isCancelled: IsCancelled): Uint8Array | undefined {
  let result: Uint8Array | undefined
  walk(chain, (digest, round) => {
    if (round === chain.rounds) result = Buffer.from(digest, encodingOf(chain))
    return round % ROUNDS_BETWEEN_CHECKS === 0 && isCancelled()
  })
  return result
}

/** The round, up to `chain.rounds`, whose digest is `target`. Not in constant time, so not for logins. */
export function findRound(chain: Chain, target: Uint8Array, isCancelled: IsCancelled): number | undefined {
  const wanted = Buffer.from(target).toString(encodingOf(chain))
  let found: number | undefined
  walk(chain, (digest, round) => {
    if (digest === wanted) found = round
    return found !== undefined || (round % ROUNDS_BETWEEN_CHECKS === 0 && isCancelled())
  })
  return found
}

/** Digests travel as strings ("binary" is one byte a character): a new Buffer a round doubles the time. */
function encodingOf({ feed }: Chain): 'hex' | 'binary' {
  return feed === 'hex' ? 'hex' : 'binary'
}

function walk(chain: Chain, shouldStop: (digest: string, round: number) => boolean): void {
  const { key, before = new Uint8Array(), after = new Uint8Array(), rounds } = chain
  const encoding = encodingOf(chain)
  const digestOf = (message: Uint8Array): string =>
    key ? createHmac(chain.hash, key).update(message).digest(encoding) : hash(chain.hash, message, encoding)

  let digest = digestOf(chain.first)
  const message = Buffer.concat([before, Buffer.alloc(digest.length), after])
  for (let round = 1; !shouldStop(digest, round) && round < rounds; round++) {
    message.write(digest, before.length, 'latin1')
    digest = digestOf(message)
  }
  message.fill(0)
}
