// This installs the last commit, not the working tree.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { beforeAll, expect, test } from 'vitest'
import { snippet } from '../support/manual.js'
import { ROOT } from '../support/processes.js'
import { readJson } from '../support/workspace.js'
import { appFolder, pinned } from './app-folder.js'
import { expectAdapters, expectFlow, expectSharedEntries, expectTableApp, PROGRAMS } from './programs.js'
import { expectTypes, KYSELY_APP, RESOLUTIONS } from './types.js'

const ENTRIES = new Map(
  Object.entries(readJson('scripts/entries/entries.json')).map(([entry, name]) => [
    name,
    `riffle-suite/${entry}`,
  ]),
)

/** An app that imports from riffle-suite wherever the manual names a package. */
async function suiteApp(name) {
  const app = await appFolder(name)
  const write = (file, code) =>
    app.write(
      file,
      code.replace(/(?<=')[\w/-]+(?=')/g, (specifier) => ENTRIES.get(specifier) ?? specifier),
    )
  for (const file of PROGRAMS) write(file, readFileSync(join(ROOT, 'test/install/programs', file), 'utf8'))
  return { ...app, write }
}

const app = await suiteApp('git')

beforeAll(async () => {
  const install = snippet('docs/installing.md', 'From git', 'sh').trim()
  await app.shell(`RIFFLE_REPOSITORY='${pathToFileURL(ROOT)}'; ${install} express passport better-sqlite3@12`)
  // A second install, and one from the lockfile, must leave the first working.
  await app.shell(`npm install ${pinned('@types/node', '@types/express', '@types/passport')}`)
  await app.shell('npm ci')
})

test(`an app on a table upgrades a bcrypt row, and both commands run`, () =>
  expectTableApp(app, { exec: 'npx --no-install' }))

test('the Auth.js and better-auth adapters log in', () => expectAdapters(app, 'node'))

test('import and require give the same values', () =>
  expectSharedEntries(app, 'node --no-experimental-require-module', [...ENTRIES.values()]))

test('the native kernel is found, and legacy records are upgraded', () => expectFlow(app, 'node mixed.mjs'))

test.for(RESOLUTIONS)('TypeScript finds the types with $name resolution', (resolution) =>
  expectTypes(app, resolution, KYSELY_APP),
)

test.for(['pnpm12 add --allow-build=bcrypt', 'yarn1 add'])(
  '%s takes the same package, packed',
  async (add) => {
    const other = await suiteApp(`suite ${add}`)
    await other.shell(
      `tar -czf suite.tgz -C '${app.path}/node_modules' --transform 's/^riffle-suite/package/' riffle-suite`,
    )
    await other.shell(`${add} ./suite.tgz`)
    expect(other.registry.asked).toContain('bcrypt')
    await expectFlow(other, 'node mixed.mjs')
  },
)
