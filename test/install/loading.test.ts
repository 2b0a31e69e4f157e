// One app with no Kysely, no SQL driver and no install scripts, loaded in every way.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { beforeAll, describe, expect, test } from 'vitest'
import { scratchFolder } from '../support/processes.js'
import { PACKAGES } from '../support/workspace.js'
import { appFolder, pinned, tarballs } from './app-folder.js'
import {
  entriesOf,
  expectAdapters,
  expectFlow,
  expectLogins,
  expectSharedEntries,
  PROGRAMS,
} from './programs.js'
import { expectTypes, RESOLUTIONS } from './types.js'

const app = await appFolder('loading')

beforeAll(async () => {
  app.add(...PROGRAMS, 'server.mjs')
  const ours = tarballs(...PACKAGES.map(({ name }) => name))
  await app.shell(`npm install --ignore-scripts ${ours} ${pinned('express', 'passport', '@types/node')}`)
})

test('no optional peer is installed', () => {
  const peers = ['kysely', 'better-sqlite3', 'pg', 'mysql2', 'better-auth', '@auth/core']
  expect(peers.filter((name) => existsSync(join(app.path, 'node_modules', name)))).toEqual([])
})

describe.each(['node --no-experimental-require-module', 'node22', 'node24', 'node26', 'bun', 'deno run -A'])(
  '%s',
  (runtime) => {
    test.for(['import.mjs', 'require.cjs', 'mixed.mjs'])('hashes, verifies and upgrades in %s', (file) =>
      expectFlow(app, `${runtime} ${file}`),
    )
    test('the Auth.js and better-auth adapters log in', () => expectAdapters(app, runtime))

    test('import and require give the same values', () => expectSharedEntries(app, runtime, entriesOf()))
    test('an Express app logs in', () => expectLogins(app, `${runtime} server.mjs`))
  },
)

describe('bundled and minified', () => {
  const ADDONS = ['bcrypt', '@node-rs/argon2']
  // An ESM bundle of CommonJS code, such as Express, needs a `require`.
  const BANNERS = {
    esm: {
      js: `import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);`,
    },
  }

  function bundle(entry, folder, format, options = {}) {
    const outfile = join(folder, format === 'esm' ? 'bundle.mjs' : 'bundle.cjs')
    const entryPoints = [join(app.path, entry)]
    const { warnings } = buildSync({
      bundle: true,
      minify: true,
      platform: 'node',
      entryPoints,
      outfile,
      format,
      ...options,
    })
    expect(warnings).toEqual([])
    return outfile
  }

  test.for(['esm', 'cjs'])('an Express app logs in as %s, away from node_modules', (format) =>
    expectLogins(app, `node ${bundle('server.mjs', scratchFolder(), format, { banner: BANNERS[format] })}`),
  )

  test.for(['esm', 'cjs'])(
    'import and require share one core as %s, and the native kernel is found',
    (format) =>
      expectFlow(
        app,
        `node ${bundle('mixed.mjs', app.path, format, { external: ADDONS, banner: BANNERS[format] })}`,
      ),
  )

  test('a bundler that ignores the module condition still has one core', () =>
    expectFlow(app, `node ${bundle('mixed.mjs', app.path, 'cjs', { external: ADDONS, conditions: [] })}`))

  test('an ESM bundle of Riffle alone needs no require', async () => {
    const imports = entriesOf().map((entry, index) => `export * as entry${index} from '${entry}'`)
    app.write(
      'alone.mjs',
      `${imports.join('\n')}\nimport { hash } from 'riffle-core'\nconsole.log(await hash('x'))`,
    )
    const file = bundle('alone.mjs', scratchFolder(), 'esm', { external: ADDONS })
    expect(await app.shell(`node ${file}`)).toMatch(/^\$riffle\$/)
  })
})

const EVERY_ENTRY = `
  ${entriesOf()
    .map((entry, index) => `export * as entry${index} from '${entry}'`)
    .join('\n')}
  import { createPasswords } from 'riffle-migrate'
  const isRight: Promise<boolean> = createPasswords().verify(null, 'password')
  // @ts-expect-error
  createPasswords({ hasher: 1 })`

test.for(RESOLUTIONS)('TypeScript finds the types with $name resolution', (resolution) =>
  expectTypes(app, resolution, EVERY_ENTRY),
)

test.for([RESOLUTIONS[0], { name: 'node', module: 'commonjs', files: ['use.ts'] }])(
  'TypeScript 4.9 reads the types with $name resolution',
  (resolution) => expectTypes(app, resolution, EVERY_ENTRY, 'tsc4 --target es2020 --esModuleInterop'),
)
