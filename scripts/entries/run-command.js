import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'

/** Runs the command of one of the packages inside riffle-suite. */
export function runCommand(name) {
  // In a clone, the copies in dist are as old as the last install, so the workspace's packages are used.
  const isClone = existsSync(new URL('../../packages', import.meta.url))
  const require = createRequire(new URL(isClone ? '../../' : '../../dist/', import.meta.url))
  return import(new URL(`bin/${name}.js`, pathToFileURL(require.resolve(`${name}/package.json`))))
}
