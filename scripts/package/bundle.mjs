import { appendFileSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename, dirname, join, resolve } from 'node:path'
import { build } from 'rolldown'
import { onDemandSplit } from './on-demand.mjs'

/** This dependency comes only as ES modules, which Jest cannot require. So the CommonJS bundle contains it. */
const ESM_ONLY = '@noble/hashes'
const COMMAND = 'cli/main'

/** Bundles build/ into dist/. Code that two entries use goes in one shared file, so its state exists once. */
export async function bundlePackage(manifest) {
  const needsCore = Boolean(manifest.peerDependenciesMeta?.['riffle-core'])
  const entries = Object.values(manifest.exports).flatMap(({ require }) =>
    require ? basename(require.default, '.js') : [],
  )
  const bundle = (names, inlined, output, plugins = []) =>
    build({
      input: Object.fromEntries(names.map((name) => [name, `build/${name}.js`])),
      platform: 'node',
      external: (id) => /^[@a-z]/.test(id) && !inlined.some((name) => id.startsWith(name)) && !/^.:/.test(id),
      plugins: [...plugins, ...(needsCore ? [riffleErrorFromCore] : [])],
      // The code is not minified, and a comment names each source file, so stack traces stay readable.
      output: { chunkFileNames: 'chunk-[name].js', minifyInternalExports: false, ...output },
    })

  await bundle(entries, ['riffle-shared'], { dir: 'dist/esm', format: 'esm' })
  writeFileSync('dist/esm/package.json', '{ "type": "module", "sideEffects": false }\n')

  const commonJs = (names, output, plugins) =>
    bundle(
      names,
      ['riffle-shared', ESM_ONLY],
      {
        dir: 'dist',
        format: 'cjs',
        exports: 'named',
        strict: true,
        comments: { jsdoc: false },
        plugins: [asciiOnly],
        codeSplitting: { groups: [{ name: 'common', minShareCount: 2 }] },
        banner: ({ moduleIds }) =>
          moduleIds.some((id) => id.includes(join(ESM_ONLY))) ? licenceOf(ESM_ONLY) : '',
        intro: ({ isEntry, name }) =>
          needsCore && isEntry ? `require('${name === COMMAND ? '..' : '.'}/check-core.js');` : '',
        ...output,
      },
      plugins,
    )
  // Jest has no import(), so the library gets require() instead. riffle-migrate's command needs the real import()
  // for the user's ES modules, so it is bundled apart. riffle-core's command shares the library's RiffleError.
  const command = manifest.bin ? [COMMAND] : []
  const onDemand = await onDemandSplit()
  const library = [...entries, ...onDemand.entries, ...(needsCore ? [] : command)]
  const { output } = await commonJs(library, { dynamicImportInCjs: false }, onDemand.plugins)
  if (needsCore && manifest.bin) await commonJs(command, { chunkFileNames: 'cli/chunk-[name].js' })
  writeFileSync('dist/package.json', '{ "type": "commonjs" }\n')
  if (needsCore) writeCoreCheck(manifest)
  for (const chunk of output) if (chunk.isEntry && entries.includes(chunk.name)) finishEntry(chunk)
}

const riffleErrorFromCore = {
  name: 'riffle-error-from-core',
  load: (id) =>
    basename(id) === 'riffle-error.js' ? `export { RiffleError } from 'riffle-core'` : undefined,
}

/** One character outside ASCII makes Node decode the whole file slowly, and hold it at two bytes a character. */
const asciiOnly = {
  name: 'ascii-only',
  generateBundle(_options, chunks) {
    const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
    for (const chunk of Object.values(chunks)) chunk.code = chunk.code.replace(/[\u0080-\uffff]/g, escaped)
  },
}

function licenceOf(name) {
  const folder = dirname(createRequire(resolve('package.json')).resolve(`${name}/blake2.js`))
  return `/*! This file contains ${name}.\n\n${readFileSync(join(folder, 'LICENSE'), 'utf8').replace(/[“”]/g, '"')}*/`
}

function writeCoreCheck({ name, version }) {
  const template = readFileSync(new URL('check-core.cjs', import.meta.url), 'utf8')
  writeFileSync('dist/check-core.js', template.replace('__NAME__', name).replace('__VERSION__', version))
}

/** Gives a CommonJS entry its public shape, and writes the .mjs file through which Node imports it. */
function finishEntry({ name, exports: names }) {
  const hasDefault = names.includes('default')
  // Plain properties in place of getters, which jest.spyOn cannot replace. A default export is the module
  // itself, which is how apps require passport-local.
  const target = hasDefault
    ? 'module.exports.default'
    : `Object.defineProperty({}, '__esModule', { value: true })`
  appendFileSync(`dist/${name}.js`, `module.exports = Object.assign(${target}, module.exports);\n`)

  const lines = [
    `import * as entry from './${name}.js'`,
    '// Node puts module.exports under `default`. Bun and some bundlers spread it.',
    'const api = entry.default ?? entry',
    `export const { ${names.filter((each) => each !== 'default').join(', ')} } = api`,
    ...(hasDefault ? ['export default api'] : []),
  ]
  writeFileSync(`dist/${name}.mjs`, `${lines.join('\n')}\n`)
}
