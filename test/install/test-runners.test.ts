import { beforeAll, describe, expect, test } from 'vitest'
import { PACKAGES } from '../support/workspace.js'
import { appFolder, pinned, repositoryTool, tarballs } from './app-folder.js'
import { entriesOf, flowResult, PROGRAMS } from './programs.js'

const OURS = tarballs(...PACKAGES.map(({ name }) => name))

async function expectPasses(app, line) {
  const { numPassedTests, numTotalTests } = JSON.parse(await app.shell(line))
  expect(numPassedTests).toBeGreaterThan(0)
  expect(numPassedTests).toBe(numTotalTests)
}

// There is no --forceExit: an open pool must not keep Jest waiting.
const JEST = 'node_modules/.bin/jest --json --cacheDirectory .cache'

function installJest(app, tools) {
  app.add('flow.cjs', 'jest.test.js', 'ts-jest.test.ts')
  app.write('expected.json', JSON.stringify({ entries: entriesOf(), result: flowResult('riffle-native') }))
  return app.shell(`npm install --ignore-scripts ${OURS} ${tools}`)
}

describe.each(['29', '30'])('Jest %s', async (major) => {
  const app = await appFolder(`jest ${major}`)
  beforeAll(async () => {
    const tools = ['jest', '@types/jest', 'jest-environment-jsdom'].map((name) => `${name}@${major}`)
    await installJest(app, `${tools.join(' ')} ts-jest@29 typescript@5 ${pinned('@types/node')}`)
  })
  const jest = (flags) => expectPasses(app, `${JEST} ${flags}`)

  test('with no configuration', () => jest('jest.test.js'))

  // The jsdom of Jest 29 replaces AbortSignal with one that has no throwIfAborted().
  if (major !== '29') test('in jsdom', () => jest('--env jsdom jest.test.js'))

  // As in a NestJS project, this tsconfig resolves modules in the old way, which ignores `exports`.
  test('with ts-jest', () => {
    const compilerOptions = { module: 'commonjs', target: 'es2022', strict: true, esModuleInterop: true }
    app.write('tsconfig.json', JSON.stringify({ compilerOptions }))
    return jest('--preset ts-jest ts-jest.test.ts')
  })
})

// It does not read `exports`, and its test environment lacks some of Node's globals.
test('Jest 27 needs no configuration', async () => {
  const app = await appFolder('jest 27')
  await installJest(app, 'jest@27')
  await expectPasses(app, `${JEST} jest.test.js`)
})

test('Vitest loads the one core that require does', async () => {
  const app = await appFolder('vitest')
  app.add(...PROGRAMS)
  app.write(
    'app.test.mjs',
    `import { createRequire } from 'node:module'
    import * as core from 'riffle-core'
    const require = createRequire(import.meta.url)
    test('hashes, verifies and upgrades', async () => {
      expect(await require('./flow.cjs')(core, require('riffle-migrate'), require('riffle-core/throttle'), require('riffle-migrate/bcrypt'))).toEqual(${JSON.stringify(flowResult('riffle-native'))})
    })`,
  )
  await app.shell(`npm install --ignore-scripts ${OURS}`)
  await expectPasses(app, `${repositoryTool('vitest')} run --globals --reporter json`)
})
