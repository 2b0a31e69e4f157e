// Builds riffle-suite, the one package that an install from git gives. Its packages are copied to
// dist/node_modules, where Node finds them but package managers do not look: as dependencies, even bundled
// ones, some would be requested from the registry.
import { execSync } from 'node:child_process'
import { cpSync, rmSync, writeFileSync } from 'node:fs'
import { readJson } from './package/workspace.mjs'

rmSync('dist', { recursive: true, force: true })

const listing = execSync('npm pack -w packages --dry-run --json --foreground-scripts=false', {
  stdio: ['ignore', 'pipe', 'inherit'],
  maxBuffer: 2 ** 26,
})
for (const { name, files } of Object.values(JSON.parse(listing))) {
  if (readJson(`node_modules/${name}/package.json`).private) continue
  for (const { path } of files) cpSync(`node_modules/${name}/${path}`, `dist/node_modules/${name}/${path}`)
}

for (const [entry, specifier] of Object.entries(readJson('scripts/entries/entries.json'))) {
  const lines = [`export * from '${specifier}'\n`]
  if ('default' in (await import(specifier))) lines.push(`export { default } from '${specifier}'\n`)
  for (const extension of ['mjs', 'd.mts', 'd.cts'])
    writeFileSync(`dist/${entry}.${extension}`, lines.join(''))
  writeFileSync(`dist/${entry}.cjs`, `module.exports = require('${specifier}')\n`)
}
