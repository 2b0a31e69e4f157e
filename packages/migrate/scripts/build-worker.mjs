// Bundles each worker into one string, so that an app's bundler cannot lose the file.
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'

const folderOf = (file) => dirname(fileURLToPath(import.meta.resolve(file)))

/** The libraries that do the addons' work where an addon does not load. */
const FALLBACKS = {
  bcryptjs: folderOf('bcryptjs'),
  'hash-wasm': folderOf('hash-wasm/package.json'),
  '@noble/hashes': folderOf('@noble/hashes/argon2.js'),
}

const licenceOf = ([name, folder]) =>
  `/*! This file contains ${name}.\n\n${readFileSync(join(folder, 'LICENSE'), 'utf8')}*/`

/** bcryptjs, unchanged but for one more export: its inner function, which takes bytes. The rest is dropped. */
async function buildBcrypt() {
  const library = readFileSync(join(FALLBACKS.bcryptjs, 'index.js'), 'utf8')
  const withExport = {
    name: 'bcryptjs-with-export',
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^bcryptjs$/ }, ({ path }) => ({ path, namespace: 'library' }))
      onResolve({ filter: /^crypto$/ }, () => ({ external: true, sideEffects: false }))
      onLoad({ filter: /^/, namespace: 'library' }, () => ({ contents: `${library}\nexport { _crypt }` }))
    },
  }
  await build({
    stdin: { contents: `export { _crypt as crypt } from 'bcryptjs'` },
    plugins: [withExport],
    bundle: true,
    format: 'esm',
    outfile: 'build/hashes/addons/bcryptjs.js',
  })
}

async function buildWorker(folder, banner = '') {
  const { outputFiles } = await build({
    entryPoints: [`${folder}/worker.js`],
    bundle: true,
    minify: true,
    platform: 'node',
    // Only the ES module of hash-wasm lets its other hash functions be dropped.
    mainFields: ['module', 'main'],
    format: 'cjs',
    banner: { js: banner },
    write: false,
  })
  writeFileSync(
    `${folder}/worker-source.js`,
    `export const workerSource = ${JSON.stringify(outputFiles[0].text)}\n`,
  )
  for (const bundled of ['worker.js', 'worker.d.ts']) rmSync(`${folder}/${bundled}`)
}

await buildWorker('build/hashes/loops')
await buildBcrypt()
await buildWorker('build/hashes/addons', Object.entries(FALLBACKS).map(licenceOf).join('\n'))
