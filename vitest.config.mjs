import { configDefaults, defineConfig } from 'vitest/config'

const FOLDERS = ['{packages,examples}/*/test/**', 'bench/**', 'test', 'test/docs']

/** The settings for the test files whose names end in `suffix`. */
export const testsEndingIn = (suffix) => ({
  include: FOLDERS.map((folder) => `${folder}/*${suffix}.{ts,js,mjs}`),
  // Node loads the built packages itself, exactly as it does for a user.
  server: { deps: { external: [/\/(packages|examples)\/[^/]+\/(dist|build)\//] } },
  setupFiles: ['test/support/setup.ts'],
  // Many tests wrap a table with no probe, and each would print this warning.
  execArgv: ['--disable-warning=RIFFLE_ASSUMED_SCHEME'],
  // Vitest would leave one core idle, which on two cores doubles the time.
  maxWorkers: '100%',
  testTimeout: 120_000,
  hookTimeout: 120_000,
})

// `npx vitest run some.slow.test.ts` runs that file, although `npm test` leaves it out.
const namesSlowFile = process.argv.some((argument) => /\.slow\.test\b/.test(argument))

export default defineConfig({
  test: {
    ...testsEndingIn('.test'),
    exclude: [...configDefaults.exclude, ...(namesSlowFile ? [] : ['**/*.slow.test.*'])],
  },
})
