// Builds the package in the current folder. It writes four forms.
//   build/         the type checker's output, file for file. It is not published; unit tests import it
//   dist/*.js      CommonJS bundles: the only code that Node runs, whether the app imports or requires it
//   dist/*.mjs     for import: each re-exports its CommonJS entry
//   dist/esm/      ES module bundles for the app's bundler, and the types for import
import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync, rmSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { bundlePackage } from './package/bundle.mjs'
import { writeDeclarations } from './package/declarations.mjs'

const TSC = fileURLToPath(new URL('../node_modules/typescript/bin/tsc', import.meta.url))
const WORKER_BUILD = 'scripts/build-worker.mjs'
const manifest = JSON.parse(readFileSync('package.json', 'utf8'))
const run = (...command) => execFileSync(process.execPath, command, { stdio: 'inherit' })

for (const folder of ['build', 'dist']) rmSync(folder, { recursive: true, force: true })
try {
  run(TSC, '--outDir', 'build')
  if (existsSync(WORKER_BUILD)) run(WORKER_BUILD)
} catch (error) {
  // The program has printed its own errors.
  process.exit(error.status ?? 1)
}

if (!manifest.private) {
  await bundlePackage(manifest)
  writeDeclarations(manifest)
}
