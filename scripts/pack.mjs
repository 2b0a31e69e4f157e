// Fills tarballs/ with the public packages. It is emptied first, so `tarballs/*.tgz` never matches an old version.
import { execSync } from 'node:child_process'
import { mkdirSync, readdirSync, rmSync } from 'node:fs'
import { manifestsIn } from './package/workspace.mjs'

const FOLDER = 'tarballs'

rmSync(FOLDER, { recursive: true, force: true })
mkdirSync(FOLDER)

const workspaces = manifestsIn('packages')
  .filter(({ manifest }) => !manifest.private)
  .map(({ folder }) => `--workspace ${folder}`)
try {
  execSync(`npm pack --loglevel warn --pack-destination ${FOLDER} ${workspaces.join(' ')}`, {
    stdio: ['ignore', 'ignore', 'inherit'],
  })
} catch (error) {
  // Some of the packages must not be mistaken for all of them. npm has printed its own error.
  rmSync(FOLDER, { recursive: true })
  process.exit(error.status ?? 1)
}

for (const file of readdirSync(FOLDER)) console.log(`${FOLDER}/${file}`)
