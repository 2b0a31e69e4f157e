import { existsSync } from 'node:fs'
import { pathToFileURL } from 'node:url'

const NAME = 'on-demand'
const STAND_IN = `\0${NAME}`

/**
 * For a package with src/on-demand.ts: an entry for that file, and a plugin that gives the other entries small
 * functions in its place. They require the real ones when they are called.
 */
export async function onDemandSplit() {
  if (!existsSync(`build/${NAME}.js`)) return { entries: [], plugins: [] }
  const names = Object.keys(await import(pathToFileURL(`build/${NAME}.js`)))
  const standIn = (name) => `export const ${name} = (...args) => require('./${NAME}.js').${name}(...args)`
  const plugin = {
    name: NAME,
    resolveId(id, importer) {
      if (id !== `./${NAME}.js`) return undefined
      return importer === STAND_IN ? { id, external: true } : STAND_IN
    },
    load: (id) => (id === STAND_IN ? names.map(standIn).join('\n') : undefined),
  }
  return { entries: [NAME], plugins: [plugin] }
}
