import { defineConfig } from 'vitest/config'
import { BaseSequencer } from 'vitest/node'
import { testsEndingIn } from '../../vitest.config.mjs'

/** The quickest files come first, because a mutant's run ends at the first test that fails. */
const FILES = [
  'failure-floor',
  'check-reports',
  'throttle-counts',
  'throttle-limits',
  'limiter-parts',
  'throttle-released',
  'record-writer',
  'throttle-trial',
  'schemes',
  'login-clock',
  'login-rules',
  'throttle',
  'upgrades',
  'records',
  'authenticator',
  'attempts',
  'throttle-outage',
  'writes',
].map((name) => `packages/riffle-core/test/${name}.test.ts`)

class InListedOrder extends BaseSequencer {
  async sort(files) {
    const placeOf = ({ moduleId }) => FILES.findIndex((file) => moduleId.endsWith(file))
    return files.toSorted((a, b) => placeOf(a) - placeOf(b))
  }
}

export default defineConfig({
  test: {
    ...testsEndingIn('.test'),
    include: FILES,
    sequence: { sequencer: InListedOrder },
    testTimeout: 8000,
  },
})
