import { describe } from 'vitest'
import { testPlugin } from '../../../packages/better-auth-riffle/test/support/plugin-tests.js'

// The oldest version that the plugin supports, and the last before 1.7 changed how a sign-in finds its account.
describe.each([
  ['better-auth-1.3', 'db'],
  ['better-auth-1.6', 'db/migration'],
])('%s', async (name, migrations) => {
  const entries = ['', '/api', '/plugins/phone-number', '/plugins/username', `/${migrations}`]
  testPlugin(Object.assign({}, ...(await Promise.all(entries.map((entry) => import(name + entry))))))
})
