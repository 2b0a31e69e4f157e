// The install check shows what package managers do with these manifests. This catches a slip sooner.
import { expect, test } from 'vitest'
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
