// Bundles the worker for long hash loops into one string, so that an app's bundler cannot lose the file.
import { rmSync, writeFileSync } from 'node:fs'
import { build } from 'esbuild'

const FOLDER = 'build/hashes/loops'
const { outputFiles } = await build({
  entryPoints: [`${FOLDER}/worker.js`],
  bundle: true,
  minify: true,
  platform: 'node',
  format: 'cjs',
  write: false,
})
writeFileSync(
  `${FOLDER}/worker-source.js`,
  `export const workerSource = ${JSON.stringify(outputFiles[0].text)}\n`,
)
for (const bundled of ['worker.js', 'worker.d.ts']) rmSync(`${FOLDER}/${bundled}`)
