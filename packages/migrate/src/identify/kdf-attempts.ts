// PBKDF2, scrypt and Argon2, for one way of cutting the record and one form of the password.

import { fill, toWord } from '../custom/template.js'
import { HASH_BYTES, type HashName } from '../hashes/hashes.js'
import { ceilingsOf } from '../hashes/limits.js'
import { runLoop } from '../hashes/loops/run-loop.js'
import { type Attempt, candidate } from './candidate.js'
import type { Cut } from './cuts.js'
import type { Form } from './forms.js'
import { argon2CostsIn, countsIn, scryptCostsIn, withCount } from './recorded-costs.js'

/** The templates that say where the salt and any pepper go. */
type Feed = { input?: string; saltInput?: string }

const PBKDF2_HASHES: [HashName, number][] = [
  ['sha256', 1],
  ['sha512', 0.6],
  ['sha1', 0.4],
  ['sha384', 0.01],
  ['sha224', 0.005],
]
/** Each pass starts again from the first iteration, so the steps are far apart. */
const PBKDF2_PASSES = [
  { rounds: 12_000, odds: 0.5 },
  { rounds: 120_000, odds: 0.3 },
  { rounds: 650_000, odds: 0.3 },
  { rounds: 2_500_000, odds: 0.01 },
]
const ITERATIONS_PER_MS = 350
const MAX_MEMORY_HARD_BYTES = 1024
/** The length of Gitea's digests, whose costs are otherwise rare. */
const GITEA_BYTES = 50

export function* kdfAttempts(cut: Cut, form: Form, pepper: Uint8Array | undefined): Generator<Attempt> {
  const keyLength = cut.digest.length
  const pieces = { password: form.bytes, salt: cut.salt ?? new Uint8Array(), pepper }
  const [recordedScrypt, recordedArgon2] = [scryptCostsIn(cut), argon2CostsIn(cut)]
  const giteaOdds = keyLength === GITEA_BYTES ? 1 : 0.002
  const recordedPasses = countsIn(cut, ceilingsOf().maxPbkdf2Iterations).map((rounds) => ({
    rounds,
    odds: 3,
  }))

  for (const feed of feedsFor(cut, pepper !== undefined)) {
    const rest = { ...form.options, ...(pepper && { pepper }) }
    const shared = { keyLength, ...feed, ...cut.options, ...rest }
    const odds = cut.odds * form.odds

    for (const [digest, share] of PBKDF2_HASHES) {
      // A key is most often as long as its hash.
      const isGitea = digest === 'sha256' && keyLength === GITEA_BYTES
      const hashOdds = odds * share * (isGitea ? 10 : HASH_BYTES[digest] === keyLength ? 2 : 1)
      for (const { rounds, odds: passOdds } of [...recordedPasses, ...PBKDF2_PASSES]) {
        const run: Attempt['run'] = async (signal) => {
          const password = fill(toWord(feed.input ?? '<password>', 'input'), pieces)
          const salt = fill(toWord(feed.saltInput ?? '<salt>', 'saltInput'), pieces)
          const iterations = await runLoop(
            { kind: 'pbkdf2', hash: digest, password, salt, rounds, target: cut.digest },
            signal,
          )
          if (iterations === undefined) return undefined
          const { iterations: fixed, ...layout } = withCount(cut, iterations)
          return candidate('pbkdf2', { digest, iterations: fixed, keyLength, ...feed, ...layout, ...rest })
        }
        yield { kind: 'PBKDF2', rounds, work: rounds / ITERATIONS_PER_MS, odds: hashOdds * passOdds, run }
      }
    }

    if (keyLength > MAX_MEMORY_HARD_BYTES) continue
    for (const { options, work, odds: share } of recordedScrypt) {
      const run: Attempt['run'] = () => candidate('scrypt', { ...shared, ...options })
      yield { kind: 'scrypt', work, odds: odds * share, run }
    }
    for (const { options, work, odds: share } of recordedArgon2) {
      const run: Attempt['run'] = () => candidate('argon2', { ...shared, ...options })
      yield { kind: 'Argon2', work, odds: odds * share, run }
    }
    for (const [N, r, p, share] of scryptCosts(giteaOdds)) {
      const run: Attempt['run'] = () => candidate('scrypt', { N, r, p, ...shared })
      yield { kind: 'scrypt', work: (N * r * p) / 2500, odds: odds * share, run }
    }
    for (const [type, memoryKiB, passes, lanes, share] of argon2Costs(giteaOdds)) {
      const run: Attempt['run'] = () => candidate('argon2', { type, memoryKiB, passes, lanes, ...shared })
      yield { kind: 'Argon2', work: (memoryKiB * passes) / 1000, odds: odds * share, run }
    }
  }
}

function feedsFor({ salt }: Cut, hasPepper: boolean): Feed[] {
  if (!hasPepper) return salt ? [{}] : []
  // With no salt of its own, every record had the same one.
  if (!salt) return [{ saltInput: '<pepper>' }]
  return [
    { input: '<password><pepper>' },
    { input: '<pepper><password>' },
    { saltInput: '<salt><pepper>' },
    { saltInput: '<pepper><salt>' },
  ]
}

/** N, r, p and the odds: the defaults of Node, Lucia, Go and Gitea, OWASP's settings, and the sizes between. */
function scryptCosts(giteaOdds: number): [number, number, number, number][] {
  return [
    [16_384, 8, 1, 1],
    [16_384, 16, 1, 0.1],
    [32_768, 8, 1, 0.1],
    [65_536, 16, 2, giteaOdds],
    [65_536, 8, 1, 0.03],
    [131_072, 8, 1, 0.03],
    [65_536, 8, 2, 0.005],
    [32_768, 8, 3, 0.005],
    [16_384, 8, 5, 0.005],
    [8192, 8, 10, 0.005],
    [16_384, 8, 2, 0.002],
    [32_768, 16, 1, 0.002],
    [262_144, 8, 1, 0.002],
    ...[1024, 2048, 4096, 8192].map((N): [number, number, number, number] => [N, 8, 1, 0.005]),
  ]
}

/** The type, KiB, passes, lanes and odds: the defaults of Gitea, npm argon2, OWASP, Go, libsodium and PHP. */
function argon2Costs(giteaOdds: number): [string, number, number, number, number][] {
  return [
    ['id', 65_536, 2, 8, giteaOdds],
    ['id', 65_536, 3, 4, 0.02],
    ['id', 19_456, 2, 1, 0.02],
    ['id', 65_536, 1, 4, 0.01],
    ['id', 65_536, 2, 1, 0.01],
    ['id', 65_536, 4, 1, 0.005],
    ['id', 65_536, 3, 1, 0.005],
    ['id', 65_536, 3, 2, 0.005],
    ['id', 47_104, 1, 1, 0.005],
    ['id', 4096, 3, 1, 0.005],
    ['i', 4096, 3, 1, 0.005],
  ]
}
