import { expect, test } from 'vitest'
import { runNode } from '../../../test/support/processes.js'

test('a login loads neither the code for tables nor an addon that it does not need', async () => {
  const source = `
    const loaded = (pattern) => Object.keys(require.cache).some((path) => pattern.test(path))
    const report = () => console.log(loaded(/on-demand/), loaded(/\\.node$/))
    const { createPasswords, identify } = require('riffle-migrate')
    const passwords = createPasswords({ hasher: require('riffle-core').createHasher({ garlic: 4 }) })
    passwords.hash('right').then(async (record) => {
      console.log(await passwords.verify(record, 'right'))
      report()
      await identify().catch(() => {})
      report()
    })`
  expect((await runNode(['--eval', source])).stdout).toBe('true\nfalse false\ntrue false\n')
})
