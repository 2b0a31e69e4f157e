// npm run bump 1.2.3: gives every package this version. The packages refuse a riffle-core of another version.
// `npm version --workspaces` would also run an install, and would leave the manual behind.
import { readFileSync, writeFileSync } from 'node:fs'
import { manifestsIn, readJson } from './package/workspace.mjs'

/** pnpm's install command has to name a tarball. */
const PAGE_WITH_TARBALL = 'docs/installing.md'

const [version, ...others] = process.argv.slice(2)
if (!/^(0|[1-9]\d*)(\.(0|[1-9]\d*)){2}(-[a-z\d.]+)?$/.test(version) || others.length > 0) {
  console.error('Give one version, for example: npm run bump 1.2.3')
  process.exit(2)
}

const writeJson = (path, value) => writeFileSync(path, `${JSON.stringify(value, null, 2)}\n`)
const root = { folder: '', manifest: readJson('package.json') }
const lockfile = readJson('package-lock.json')

for (const { folder, manifest } of [root, ...manifestsIn('packages'), ...manifestsIn('examples')]) {
  writeJson(`./${folder}/package.json`, { ...manifest, version })
  lockfile.packages[folder].version = version
}
writeJson('package-lock.json', { ...lockfile, version })

const page = readFileSync(PAGE_WITH_TARBALL, 'utf8')
writeFileSync(PAGE_WITH_TARBALL, page.replace(/(?<=riffle-native-)\d\S*(?=\.tgz)/g, version))
