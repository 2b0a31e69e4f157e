// A record of a built-in scheme that the password does not match as it is: the old code may have altered it first.
import { PREHASHES } from '../custom/password-form.js'
import { HASH_NAMES } from '../hashes/hashes.js'
import { type Attempt, builtInCandidate, candidate } from './candidate.js'
import { ordersOf } from './digest-attempts.js'
import { formsOf } from './forms.js'
import type { Standard } from './standards.js'
import type { Subject } from './subject.js'

const [P, S, K] = ['<password>', '<salt>', '<pepper>']
const USUAL_HASHES = ['md5', 'sha1', 'sha256', 'sha512']
/** Meteor's, NodeBB's, and that of tables which once held MD5. */
const USUAL_PREHASHES = ['sha256-hex', 'sha512-hex', 'md5-hex']
/** A general scheme may match the same record. The built-in scheme is the better answer: it reads all its variants. */
const BEFORE_LAYOUTS = 1000

export function* standardAttempts(
  { id, label, work, isAssumed }: Standard,
  subject: Subject,
): Generator<Attempt> {
  const { password, salt, pepper } = subject
  const attempt = (kind: string, odds: number, run: Attempt['run']): Attempt => ({
    kind: `${id} with ${kind}`,
    work: work + 0.1,
    odds: isAssumed ? odds : odds * BEFORE_LAYOUTS,
    run,
  })
  // `bcrypt()` says the same in fewer words, and its wrapped records are shorter.
  const hasShortForm = id === 'bcrypt' && label === undefined
  const forms = formsOf(password, 'windows-1252')

  for (const prehash of PREHASHES) {
    const usual = USUAL_PREHASHES.indexOf(prehash)
    // phpBB 2 hashed Windows-1252, which a password with no accent cannot show.
    const passwordEncoding = id === 'phpbb' && prehash === 'md5-hex' ? 'windows-1252' : undefined
    yield attempt('a prehash', usual < 0 ? 0.02 : 0.5 / (1 + usual), () =>
      hasShortForm
        ? candidate('bcrypt', { prehash })
        : builtInCandidate(id, { label, prehash, passwordEncoding }),
    )
  }
  for (const { options, odds } of forms) {
    const isTried = Object.keys(options).every((name) => name === 'prehash')
    if (!isTried) yield attempt('another spelling', odds, () => builtInCandidate(id, { label, ...options }))
  }
  for (const [input, odds] of inputsFor(Boolean(salt?.text), pepper !== undefined)) {
    const secret = input.includes(K) && { pepper }
    const kind = secret ? 'the pepper' : 'the salt'
    for (const form of forms.filter((each) => each.odds >= 0.1)) {
      const options = { label, input: input === P + K ? undefined : input, ...form.options, ...secret }
      const isDevise = hasShortForm && input === P + K && form.odds === 1
      yield attempt(kind, odds * form.odds, () =>
        isDevise ? candidate('bcrypt', { pepper }) : builtInCandidate(id, options),
      )
    }
  }
}

/** Templates with their odds. */
function inputsFor(hasSalt: boolean, hasPepper: boolean): [string, number][] {
  const inputs: [string, number][] = []
  for (const other of [...(hasPepper ? [K] : []), ...(hasSalt ? [S] : [])]) {
    // Devise and Sorcery append. A pepper that the user took the trouble to give is likelier than a salt.
    const share = other === K ? 2 : 1
    const add = (input: string, odds: number): void => void inputs.push([input, share * odds])
    add(P + other, 2)
    add(other + P, 0.4)
    for (const mark of [':', '-', '--']) {
      add(P + mark + other, 0.01)
      add(other + mark + P, 0.01)
    }
    for (const hash of HASH_NAMES) {
      const hashOdds = hash === 'sha256' || hash === 'sha512' ? 1 : 0.1
      for (const encoding of ['base64', 'hex']) {
        // Flask-Security.
        const isFlask = other === K && hash === 'sha512' && encoding === 'base64'
        add(`hmac-${hash}-${encoding}(${other}, ${P})`, isFlask ? 1 : 0.1 * hashOdds)
      }
    }
    for (const hashed of USUAL_HASHES.map((hash) => (inner: string) => `${hash}-hex(${inner})`)) {
      // A table of fast digests that was later put through a slow hash.
      for (const inner of [P + other, other + P]) add(hashed(inner), 0.05)
      for (const inner of [hashed(P) + other, other + hashed(P)]) add(hashed(inner), 0.02)
      add(hashed(P) + other, 0.02)
    }
  }
  if (!hasSalt || !hasPepper) return inputs
  // Sorcery appends the salt and then the pepper.
  const joined = ordersOf([P, S, K]).map((order) => order.join(''))
  return [...inputs, ...joined.map((input): [string, number] => [input, input === P + S + K ? 5 : 0.2])]
}
