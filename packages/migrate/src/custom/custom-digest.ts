// MD5 and SHA, plain or as an HMAC, once or repeated, in records that do not say how they were made.
import type { LegacyScheme } from 'riffle-core'
import { checkChoice, checkInteger, invalidArgument } from 'riffle-shared'
import { damaged } from '../hashes/fields.js'
import { HASH_BYTES, HASH_NAMES, type HashName } from '../hashes/hashes.js'
import { ceilingsOf } from '../hashes/limits.js'
import { assessRounds, MAX_ROUNDS, shortEnough } from '../hashes/loop-limits.js'
import type { Chain } from '../hashes/loops/chain.js'
import { runLoop } from '../hashes/loops/run-loop.js'
import {
  type CustomFunction,
  type CustomSchemeOptions,
  checkCustomOptions,
  customScheme,
  type Words,
} from './custom-scheme.js'
import { isInLayout } from './layout.js'
import { asHmacKey } from './spellings.js'
import { fill, fillAround, type Pieces, toWord } from './template.js'

export interface MessageDigestOptions extends CustomSchemeOptions {
  digest: 'md5' | 'sha1' | 'sha224' | 'sha256' | 'sha384' | 'sha512'
  /** How many times the function runs in all. Default: 1. */
  iterations?: number | undefined
  /** What each round after the first hashes, with `<raw>` or `<hex>` for the digest of the round before. */
  repeat?: string | undefined
}

export interface HmacOptions extends MessageDigestOptions {
  /** Default: `<salt>`. */
  key?: string | undefined
}

type Params = { h: string; i: number }

const DIGEST_OPTIONS = ['digest', 'iterations', 'repeat']

/**
 * MD5 or SHA over any arrangement of password, salt and pepper, once or repeated.
 *
 * @example messageDigest({ layout: '<hash>:<salt>', digest: 'md5', input: '<password><salt>' })
 */
export function messageDigest(options: MessageDigestOptions): LegacyScheme {
  checkCustomOptions(options, DIGEST_OPTIONS, 'messageDigest')
  return customScheme(options, { ...repeated(options, ''), name: 'messageDigest', id: 'custom-digest' })
}

/**
 * An HMAC of the password, keyed with the salt unless `key` says otherwise.
 *
 * @example hmac({ digest: 'sha512', layout: '<salt>$<hash>', hashEncoding: 'base64' })
 */
export function hmac(options: HmacOptions): LegacyScheme {
  checkCustomOptions(options, [...DIGEST_OPTIONS, 'key'], 'hmac')
  const hashFunction = repeated(options, 'S')
  if (options.key !== undefined) hashFunction.words.sa = toWord(options.key, 'key')
  return customScheme(options, { ...hashFunction, name: 'hmac', id: 'custom-hmac' })
}

export function chainOf(words: Words, pieces: Pieces, hash: string, rounds: number): Chain {
  const key = words.sa === '' ? undefined : fill(words.sa, pieces)
  return { kind: 'chain', hash, key, first: fill(words.in, pieces), ...fillAround(words.re, pieces), rounds }
}

function repeated(
  options: MessageDigestOptions,
  defaultKey: string,
): Omit<CustomFunction<Params>, 'name' | 'id'> {
  const h: HashName = checkChoice(options.digest, 'digest', HASH_NAMES)
  const i = checkInteger(options.iterations ?? 1, 'iterations', 1, MAX_ROUNDS)
  const re = options.repeat === undefined ? undefined : toWord(options.repeat, 'repeat')
  const isRepeated = isInLayout(options, 'iterations') || i > 1
  if (isRepeated && !re) throw invalidArgument(`iterations needs repeat, such as '<raw>' or '<hex>'.`)
  const ceilings = ceilingsOf(options.limits, { maxDigestRounds: i })

  return {
    params: { h, i },
    costParams: { iterations: 'i' },
    digestBytes: HASH_BYTES[h],
    defaultEncoding: 'latin1',
    defaultWords: { in: 'P', sa: defaultKey, re: '' },
    words: isRepeated ? { re } : {},
    async compute(words, pieces, params, { signal }) {
      const chain = chainOf(words, pieces, params.h, params.i)
      return runLoop(chain, signal).finally(() => {
        for (const bytes of [chain.key, chain.first, chain.before, chain.after]) bytes?.fill(0)
      })
    },
    assess(words, _pieces, params) {
      if (params.i > 1 && words.re === '') throw damaged()
      return assessRounds(ceilings, params.h, params.i)
    },
    screen(spellings, { sa, re }, { ph }) {
      if (ph) return spellings
      const marked = sa.includes('P') ? spellings.map(asHmacKey) : spellings
      return re !== '' && (sa + re).includes('P') ? shortEnough(ceilings, marked) : marked
    },
  }
}
