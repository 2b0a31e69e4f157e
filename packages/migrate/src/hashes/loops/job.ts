import { type Chain, findRound, type IsCancelled, runChain } from './chain.js'
import { type Crypt, runCrypt } from './crypt.js'
import { findIterations, type Pbkdf2Search } from './pbkdf2-search.js'

/** Gives a digest. */
export type Loop = Chain | Crypt
/** Gives the number of rounds that leads to `target`, if any does. */
export type Search = (Chain | Pbkdf2Search) & { target: Uint8Array }

export type Job = Loop | Search
export type Outcome = Uint8Array | number | undefined

export function runJob(job: Job, isCancelled: IsCancelled): Outcome {
  if (job.kind === 'crypt') return runCrypt(job, isCancelled)
  if (job.kind === 'pbkdf2') return findIterations(job, job.target, isCancelled)
  return 'target' in job ? findRound(job, job.target, isCancelled) : runChain(job, isCancelled)
}
