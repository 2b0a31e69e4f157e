// MD5, SHA and HMAC over the usual arrangements of password, salt and pepper, once or repeated.
import { chainOf } from '../custom/custom-digest.js'
import { toWord } from '../custom/template.js'
import { HASH_BYTES, HASH_NAMES } from '../hashes/hashes.js'
import { ceilingsOf } from '../hashes/limits.js'
import { runLoop } from '../hashes/loops/run-loop.js'
import { type Attempt, candidate } from './candidate.js'
import type { Cut } from './cuts.js'
import type { Form } from './forms.js'
import { countsIn, withCount } from './recorded-costs.js'

interface Recipe {
  input: string
  /** Set for an HMAC. */
  key?: string
  /** The later rounds to try, the likeliest first. */
  repeats: string[]
  odds: number
  /** Set for the recipe of a product that never ran on Node 4. */
  passwordEncoding?: 'utf8'
}

const [P, S, K] = ['<password>', '<salt>', '<pepper>']
const JOINS = ['', ':', '-', '.', '$', '|', '_', '--']
/** Each pass starts again from the first round, so the steps are far apart. */
const PASSES = [
  { rounds: 32, odds: 0.3 },
  { rounds: 10_000, odds: 0.1 },
  { rounds: 200_000, odds: 0.002 },
]
const ROUNDS_PER_MS = 600
const HMAC_BLOCK_BYTES = 64
/** Shiro's 500,000 rounds leave no time to try every other arrangement first. */
const SHIRO = { inputs: [S + P, K + S + P], repeat: '<raw>', odds: 100 }

export function* digestAttempts(cut: Cut, form: Form, pepper: Uint8Array | undefined): Generator<Attempt> {
  const digest = HASH_NAMES.find((name) => HASH_BYTES[name] === cut.digest.length)
  if (!digest) return
  const counts = countsIn(cut, ceilingsOf().maxDigestRounds).filter((count) => count > 1)
  const pieces = { password: form.bytes, salt: cut.salt ?? new Uint8Array(), pepper }

  for (const { input, key, repeats, passwordEncoding, ...recipe } of [
    ...recipesFor(cut.salt !== undefined, pepper !== undefined),
    ...nestedRecipes(digest, cut.salt, pepper !== undefined),
  ]) {
    const attempt = (rounds: number, odds: number, repeat?: string): Attempt => ({
      kind: repeat ? 'repeated digests' : 'digests and HMACs',
      rounds,
      work: 0.02 + (rounds / ROUNDS_PER_MS) * (key ? 3 : 1),
      odds: cut.odds * form.odds * recipe.odds * odds,
      async run(signal) {
        const words = {
          in: toWord(input, 'input'),
          sa: key ? toWord(key, 'key') : '',
          re: repeat ? toWord(repeat, 'repeat') : '',
        }
        const iterations = await runLoop(
          { ...chainOf(words, pieces, digest, rounds), target: cut.digest },
          signal,
        )
        if (iterations === undefined || (repeat && iterations === 1)) return undefined
        return candidate(key ? 'hmac' : 'messageDigest', {
          digest,
          key: key === S ? undefined : key,
          input: input === P ? undefined : input,
          repeat,
          ...(repeat ? withCount(cut, iterations) : cut.options),
          passwordEncoding,
          ...form.options,
          ...(pepper && { pepper }),
        })
      },
    })
    yield attempt(1, 1)
    for (const [rank, repeat] of repeats.entries()) {
      for (const { rounds, odds } of PASSES) yield attempt(rounds, odds / (1 + rank) ** 2, repeat)
      const isShiro = !key && SHIRO.inputs.includes(input) && repeat === SHIRO.repeat
      for (const count of counts) yield attempt(count, isShiro ? SHIRO.odds : 3 / (1 + rank) ** 2, repeat)
    }
  }
}

function recipesFor(isSalted: boolean, hasPepper: boolean): Recipe[] {
  const others = [...(isSalted ? [S] : []), ...(hasPepper ? [K] : [])]
  const plain = ['<hex>', '<raw>']
  const recipes: Recipe[] = []
  for (const order of ordersOf([P, ...others])) {
    for (const join of order.length > 1 ? JOINS : ['']) {
      const input = order.join(join)
      // A later round may take the last digest in the password's place, or put it before the whole input.
      const mixed = plain.flatMap((last) => [input.replace(P, last), last + input, last + P, input + last])
      const repeats = join === '' ? [...new Set([...plain, ...mixed])] : plain
      recipes.push({ input, repeats, odds: join === '' ? 1 : 0.02 })
    }
    // One piece as an HMAC's key, and the others as its message.
    const [key, ...rest] = order
    if (rest.length > 0)
      recipes.push({ key, input: rest.join(''), repeats: plain, odds: key === P ? 0.1 : 1 })
  }
  if (!isSalted) return recipes

  const secret = hasPepper ? K : ''
  const devise = (last: string): string => `--${S}--${last}--${P}--${secret}--`
  const symfony = `${P}{${S}}`
  recipes.push({ input: devise(secret), repeats: [devise('<hex>')], odds: 0.5, passwordEncoding: 'utf8' })
  // Rails' restful_authentication with a site key.
  const restful = (last: string): string => [last, S, P, K].join('--')
  if (hasPepper)
    return [
      ...recipes,
      { input: restful(K), repeats: [restful('<hex>')], odds: 0.5, passwordEncoding: 'utf8' },
    ]
  return [
    ...recipes,
    { input: symfony, repeats: [`<raw>${symfony}`, '<raw>'], odds: 1, passwordEncoding: 'utf8' },
    // Rails' restful_authentication and Clearance.
    { input: `--${S}--${P}--`, repeats: [], odds: 0.5, passwordEncoding: 'utf8' },
  ]
}

/** Recipes that use a piece twice, or take its digest first. A digest of the password alone is one of the forms. */
function nestedRecipes(digest: string, salt: Uint8Array | undefined, hasPepper: boolean): Recipe[] {
  if (hasPepper) return []
  const recipe = (input: string, key?: string): Recipe => ({
    input,
    ...(key && { key }),
    repeats: [],
    odds: 0.3,
  })
  // Old versions of Umbraco.
  if (!salt) return [recipe(P, P)]
  const hashed = (inner: string): string => `${digest}-hex(${inner})`
  // ASP.NET Membership repeats the salt until it fills the key.
  const copies = HMAC_BLOCK_BYTES / salt.length
  return [
    // MyBB and Invision.
    recipe(hashed(S) + hashed(P)),
    recipe(hashed(P) + hashed(S)),
    // OpenCart and WoltLab.
    recipe(S + hashed(S + hashed(P))),
    recipe(S + hashed(S + P)),
    recipe(hashed(P + S) + S),
    ...([2, 4, 8].includes(copies) ? [recipe(P, S.repeat(copies))] : []),
  ]
}

export function ordersOf(pieces: string[]): string[][] {
  if (pieces.length === 1) return [pieces]
  return pieces.flatMap((first) =>
    ordersOf(pieces.filter((other) => other !== first)).map((rest) => [first, ...rest]),
  )
}
