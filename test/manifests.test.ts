// The install check shows what package managers do with these manifests. This catches a slip sooner.
import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT, runNode, scratchFolder } from './support/processes.js'
import { EXAMPLES, OUR_NAMES, PACKAGES, readJson, SUITE } from './support/workspace.js'

const merged = (field) => Object.assign({}, ...PACKAGES.map((manifest) => manifest[field]))

test.for([SUITE, ...PACKAGES, ...EXAMPLES])(
  '$name cannot make the registry be asked for our names',
  (manifest) => {
    const fields = ['dependencies', 'devDependencies', 'optionalDependencies', 'peerDependencies']
    const wanted = fields.flatMap((field) => Object.entries(manifest[field] ?? {}))
    expect(
      wanted.filter(([name, source]) => OUR_NAMES.includes(name) && !source.startsWith('file:')),
    ).toEqual([])
  },
)

test('riffle-suite has the dependencies, peers and entry points of the packages inside it', () => {
  expect(SUITE.dependencies).toEqual(merged('dependencies'))
  expect(SUITE.peerDependencies).toEqual(merged('peerDependencies'))
  expect(Object.keys(SUITE.peerDependenciesMeta).sort()).toEqual(Object.keys(SUITE.peerDependencies).sort())

  const entries = readJson('scripts/entries/entries.json')
  const publicEntries = PACKAGES.flatMap(({ name, exports }) =>
    Object.keys(exports).map((path) => name + path.slice(1)),
  ).filter((entry) => !/\/(internal|package\.json)$/.test(entry))
  expect(Object.values(entries).sort()).toEqual(publicEntries.sort())
  expect(Object.keys(SUITE.exports)).toEqual(
    [...Object.keys(entries), 'package.json'].map((name) => `./${name}`),
  )
})

test.for(PACKAGES)('$name has a folder for each further entry point, as Jest 27 needs', (manifest) => {
  for (const [path, { require }] of Object.entries(manifest.exports)) {
    if (path === '.' || !require) continue
    expect(manifest.files).toContain(path.slice(2))
    expect(readJson('node_modules', manifest.name, path, 'package.json').main).toBe(`.${require.default}`)
  }
})

const WORKSPACES = Object.keys(readJson('package-lock.json').packages).filter(
  (path) => !path.includes('node_modules'),
)
const MANIFESTS = WORKSPACES.map((folder) => join(folder, 'package.json'))

/** The distinct versions in the manifests, the lockfile and the manual's tarball names. */
function versionsIn(root) {
  const read = (path) => readFileSync(join(root, path), 'utf8')
  const lockfile = JSON.parse(read('package-lock.json'))
  return new Set([
    lockfile.version,
    ...WORKSPACES.map((folder) => lockfile.packages[folder].version),
    ...MANIFESTS.map((path) => JSON.parse(read(path)).version),
    ...read('docs/installing.md').match(/\d+\.\d+\.\d+(?=\.tgz)/g),
  ])
}

test('every package, the lockfile and the manual have one version', () => {
  expect(WORKSPACES).toHaveLength(OUR_NAMES.length)
  expect(versionsIn(ROOT)).toEqual(new Set([SUITE.version]))
})

test('one command changes that version everywhere, and refuses what is not a version', async () => {
  const cwd = scratchFolder()
  for (const path of [...MANIFESTS, 'package-lock.json', 'docs/installing.md']) {
    cpSync(join(ROOT, path), join(cwd, path))
  }
  const bump = (...args) => runNode([join(ROOT, 'scripts/bump-version.mjs'), ...args], { cwd })

  for (const args of [[], ['minor'], ['1.2']]) expect((await bump(...args)).code).toBe(2)
  expect(versionsIn(cwd)).toEqual(new Set([SUITE.version]))
  expect((await bump('10.20.30')).code).toBe(0)
  expect(versionsIn(cwd)).toEqual(new Set(['10.20.30']))
})
