import { existsSync } from 'node:fs'
import { dirname, isAbsolute, join } from 'node:path'
import { fileURLToPath } from 'node:url'

/**
 * The folder of an installed package, as seen from this file or else from the app's main script. It is never
 * looked for from the working directory, where a command would load whatever code a stranger's folder holds.
 */
export function findPackage(name: string, origins: (string | undefined)[] = ownFiles()): string | undefined {
  for (const origin of origins) {
    try {
      const file = origin?.startsWith('file:') ? fileURLToPath(origin) : origin
      const folder = file && isAbsolute(file) ? findFrom(file, name) : undefined
      if (folder) return folder
    } catch {
      // Not installed, or in a folder that the runtime's permissions hide.
    }
  }
  return undefined
}

/** For the commands: the main file of a package, as `require` finds it from the first of these files that can. */
export function resolvePackage(name: string, [origin, ...others]: string[]): string | undefined {
  try {
    return origin && requireFrom(origin).resolve(name)
  } catch {
    return resolvePackage(name, others)
  }
}

/** Node's own require(). Bundlers replace the usual one, and follow any createRequire that they can see. */
export function requireFrom(file: string): NodeJS.Require {
  return process.getBuiltinModule('node:module').createRequire(file)
}

function ownFiles(): (string | undefined)[] {
  try {
    // A CommonJS bundle of this ES module has no import.meta.
    return [import.meta.url, __filename, process.argv[1]]
  } catch {
    // An ES module has no __filename. A test with typeof would not do, because webpack always makes it true.
    return [import.meta.url, process.argv[1]]
  }
}

// The name goes to no require() or import: a bundler would fail on it, and Bun would fetch it from the registry.
function findFrom(file: string, name: string): string | undefined {
  // Yarn's Plug'n'Play has no node_modules.
  if (process.versions.pnp) return dirname(requireFrom(file).resolve(`${name}/package.json`))
  for (let path = file; path !== dirname(path); path = dirname(path)) {
    const folder = join(dirname(path), 'node_modules', name)
    if (existsSync(folder)) return folder
  }
  return undefined
}
