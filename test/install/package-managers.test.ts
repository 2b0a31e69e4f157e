// Each command that runs here also checks that the registry was not asked for one of our names.
import { beforeAll, describe, expect, test } from 'vitest'
import { snippet } from '../support/manual.js'
import { PACKAGES } from '../support/workspace.js'
import { appFolder, tarballs } from './app-folder.js'
import {
  entriesOf,
  expectAdapters,
  expectFlow,
  expectSharedEntries,
  expectTableApp,
  PROGRAMS,
} from './programs.js'

const NPM_INSTALL = snippet('docs/installing.md', 'npm', 'sh')
const PNPM_INSTALL = snippet('docs/installing.md', 'pnpm', 'sh')
const YARN_INSTALL = snippet('docs/installing.md', 'Yarn', 'sh')

const pnpm = (name) => ({
  name,
  manual: PNPM_INSTALL.replace('pnpm', name),
  add: `${name} add --config.strict-dep-builds=false`,
  fromLockfile: `rm -r node_modules; ${name} install --frozen-lockfile`,
  exec: `${name} --config.verify-deps-before-run=false exec`,
})

const MANAGERS = [
  {
    name: 'npm',
    manual: NPM_INSTALL,
    add: 'npm install',
    fromLockfile: 'npm ci',
    exec: 'npx --no-install',
  },
  pnpm('pnpm10'),
  pnpm('pnpm12'),
  {
    name: 'yarn1',
    manual: YARN_INSTALL.replace('yarn', 'yarn1'),
    add: 'yarn1 add',
    fromLockfile: 'rm -r node_modules; yarn1 install --frozen-lockfile',
    exec: 'yarn1 --silent run',
  },
  {
    // With Plug'n'Play, its default, there is no node_modules and packages stay zipped.
    name: 'yarn4',
    manual: `yarn4 config set enableScripts true; ${YARN_INSTALL.replace('yarn', 'yarn4')}`,
    add: 'yarn4 add',
    fromLockfile: 'yarn4 install --immutable',
    exec: 'yarn4 run',
    node: 'node --require ./.pnp.cjs --loader ./.pnp.loader.mjs',
  },
]

const SIBLINGS = PACKAGES.map(({ name }) => name).filter((name) => name !== 'riffle-core')
const ADAPTERS = ['authjs-riffle', 'better-auth-riffle']

describe.each(MANAGERS)('$name', ({ name, manual, add, fromLockfile, exec, node = 'node' }) => {
  describe(`with the manual's command`, async () => {
    const app = await appFolder(name)
    beforeAll(async () => {
      app.add(...PROGRAMS)
      await app.shell(manual)
      // A second install, and one from the lockfile, must leave the first working.
      await app.shell(`${add} ms`)
      await app.shell(fromLockfile)
    })

    test(`an app on a table upgrades a bcrypt row, and both commands run`, () =>
      expectTableApp(app, { node, exec }))

    test('the Auth.js and better-auth adapters log in', () => expectAdapters(app, node))

    test('import and require give the same values', () => expectSharedEntries(app, node, entriesOf()))

    test('the native kernel is found, and legacy records are upgraded', () =>
      expectFlow(app, `${node} mixed.mjs`))
  })

  test('without riffle-core each package says what is missing, and adding it later is enough', async () => {
    const app = await appFolder(`${name} without core`)
    await app.shell(`${add} ${tarballs(...SIBLINGS.filter((sibling) => sibling !== 'riffle-native'))}`)
    expect(app.registry.asked).toContain('bcrypt')
    for (const line of [
      `${node} -e "require('passport-riffle')"`,
      ...ADAPTERS.map((adapter) => `${node} -e "require('${adapter}')"`),
      `echo "import 'riffle-migrate'" > load.mjs; ${node} load.mjs`,
      `${exec} riffle-migrate --help`,
    ]) {
      const { ok, stderr } = await app.run(line)
      expect(ok).toBe(false)
      expect(stderr).toMatch(
        /but none is installed\. Install riffle-core-[\d.]+\.tgz.*ERR_RIFFLE_CORE_MISSING/s,
      )
    }

    await app.shell(`${add} ${tarballs('riffle-core')}`)
    app.add(...PROGRAMS)
    await expectFlow(app, `${node} mixed.mjs`, 'wasm')
  })

  test('riffle-native installs alone', async () => {
    const app = await appFolder(`${name} native alone`)
    await app.shell(`${add} ${tarballs('riffle-native')}`)
    expect((await app.run(`${node} -e "require('riffle-native')"`)).stderr).toContain(
      'ERR_RIFFLE_CORE_MISSING',
    )
  })

  test('the check does notice a package that depends on riffle-core', async () => {
    const app = await appFolder(`${name} control`)
    await app.shell(`${add} ms`)
    // Only now is it certain that the next request goes to the registry on loopback.
    expect(app.registry.asked).toContain('ms')
    const manifest = { name: 'control', version: '1.0.0', dependencies: { 'riffle-core': '0.1.0' } }
    await app.shell(
      `mkdir package; echo '${JSON.stringify(manifest)}' > package/package.json; tar -czf control.tgz package`,
    )
    await expect(app.run(`${add} ./control.tgz`)).rejects.toThrow('our names that the registry was asked for')
  })
})

test('riffle-core of another version is refused', async () => {
  const app = await appFolder('other version')
  await app.shell(`npm install ${tarballs('riffle-core', 'passport-riffle')}`)
  await app.shell('cd node_modules/riffle-core; npm pkg set version=0.0.1')
  expect((await app.run(`node -e "require('passport-riffle')"`)).stderr).toContain(
    'but version 0.0.1 is installed',
  )
})
