// The entry of a worker thread. The build bundles it into the string in worker-source.js.

import { serveJobs } from 'riffle-shared'
import { type Argon2Job, argon2WithoutAddon } from './argon2-fallback.js'
import { type BcryptJob, bcryptInJavaScript } from './bcrypt-fallback.js'

serveJobs(() => async (job: Argon2Job | BcryptJob) => {
  try {
    return job.kind === 'bcrypt' ? bcryptInJavaScript(job) : await argon2WithoutAddon(job)
  } finally {
    job.password.fill(0)
  }
})
