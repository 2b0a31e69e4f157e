// An app that pnpm installed, bundled with no externals. pnpm hides riffle-migrate's addons from the app's folder.
import { renameSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { build as esbuild } from 'esbuild'
import { build as vite } from 'vite'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { ROOT } from '../support/processes.js'
import { appFolder, tarballs } from './app-folder.js'
import { flowResult, PROGRAMS } from './programs.js'

const webpack = createRequire(join(ROOT, 'test/install/tools/package.json'))('webpack')
const app = await appFolder('bundlers')
const entry = join(app.path, 'import.mjs')
const dist = join(app.path, 'dist')

beforeAll(async () => {
  app.add(...PROGRAMS)
  await app.shell(`pnpm10 add ${tarballs('riffle-core', 'riffle-migrate', 'riffle-native')}`)
})

/** Each writes a minified bundle to dist, and resolves with its warnings. */
const BUNDLERS = {
  async esbuild(file, isModule) {
    const { warnings } = await esbuild({
      entryPoints: [entry],
      outfile: join(dist, file),
      format: isModule ? 'esm' : 'cjs',
      platform: 'node',
      bundle: true,
      minify: true,
    })
    return warnings
  },
  async vite(file, isModule) {
    const warnings = []
    const output = { format: isModule ? 'es' : 'cjs', entryFileNames: file }
    const rolldownOptions = { output, onwarn: ({ message }) => warnings.push(message) }
    await vite({
      root: app.path,
      logLevel: 'error',
      ssr: { noExternal: true },
      build: { ssr: entry, minify: true, rolldownOptions },
    })
    return warnings
  },
  async webpack(file, isModule) {
    const stats = await promisify(webpack)({
      context: app.path,
      entry,
      mode: 'production',
      target: 'node20',
      output: { path: dist, filename: file, module: isModule },
      experiments: { outputModule: isModule },
    })
    const { errors, warnings } = stats.toJson('errors-warnings')
    return [...errors, ...warnings].map(({ message }) => message)
  },
}

async function runBundle(file) {
  const { ok, stdout, stderr } = await app.run(`node dist/${file}`)
  expect(ok, stderr).toBe(true)
  return { result: JSON.parse(stdout), warnings: stderr.match(/RIFFLE_\w+/g) ?? [] }
}

describe.each(Object.keys(BUNDLERS))('%s', (bundler) => {
  test.for(['cjs', 'mjs'])('a .%s bundle logs in, with the addons and without', async (extension) => {
    const file = `${bundler}.${extension}`
    expect(await BUNDLERS[bundler](file, extension === 'mjs')).toEqual([])
    expect(await runBundle(file)).toEqual({ result: flowResult('riffle-native'), warnings: [] })

    // Moving the bundle would not be enough: webpack writes the paths of its sources into it.
    const [shown, hidden] = [join(app.path, 'node_modules'), join(app.path, 'hidden')]
    renameSync(shown, hidden)
    onTestFinished(() => renameSync(hidden, shown))
    expect(await runBundle(file)).toEqual({
      result: flowResult('wasm'),
      warnings: ['RIFFLE_NO_BCRYPT_ADDON', 'RIFFLE_NO_ARGON2_ADDON'],
    })
  })
})
