import { createRequire } from 'node:module'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT } from '../../support/processes.js'

test.each([
  ['riffle-core', 'riffle-core'],
  ['riffle-migrate', 'migrate'],
  ['passport-riffle', 'passport-riffle'],
  ['authjs-riffle', 'authjs-riffle'],
  ['better-auth-riffle', 'better-auth-riffle'],
])('%s is the build of this checkout', (name, folder) => {
  expect(createRequire(import.meta.url).resolve(name)).toBe(join(ROOT, 'packages', folder, 'dist/index.js'))
})
