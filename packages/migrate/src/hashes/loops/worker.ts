// The entry of a worker thread. The build bundles it into the string in worker-source.js.

import { isBytes, serveJobs } from 'riffle-shared'
import { type Job, runJob } from './job.js'

serveJobs((_setup, isCancelled) => (job: Job) => {
  const outcome = runJob(job, isCancelled)
  for (const bytes of Object.values(job).filter(isBytes)) bytes.fill(0)
  return outcome
})
