import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { hasMethods, invalidArgument, resolvePackage } from 'riffle-shared'
import type { Migrator } from '../types.js'

const TYPESCRIPT_HELP =
  ' For TypeScript, run `npm install --save-dev tsx` and try again, or name the compiled JavaScript file.'

/** The migrator that the app's own module exports. `hint` goes with an error of that module. */
export async function loadConfig(path: string, hint: string): Promise<Migrator> {
  // Node's own message would repeat the path, which may be a URL given here by mistake.
  if (!existsSync(path)) {
    throw invalidArgument(
      '--config takes the path of a module, such as users.js, and there is no such file. Check the path and its ending.',
    )
  }
  const file = resolve(path)
  const isTypeScript = /\.[cm]?tsx?$/.test(file)
  // Without the app's tsx, Node 22.18 and later still run TypeScript that needs only its types taken out.
  const tsx = isTypeScript && resolvePackage('tsx', [file])
  if (tsx) await import(pathToFileURL(tsx).href)
  const exported = await import(pathToFileURL(file).href).catch((error: Error & { code?: string }) => {
    const isAboutLoading =
      error instanceof SyntaxError || /^ERR_(UNKNOWN_FILE|UNSUPPORTED|MODULE)/.test(error?.code ?? '')
    const [why = ''] = String(error?.message ?? error).split('\n')
    const next = isAboutLoading ? (isTypeScript && !tsx ? TYPESCRIPT_HELP : '') : hint
    throw invalidArgument(`The --config module did not load: ${why.replace(/\.?$/, '.')}${next}`)
  })

  // A CommonJS module's exports are the default export's properties.
  const byDefault = [exported.default, exported.default?.default].find(isMigrator)
  if (byDefault) return byDefault
  const [migrator, another] = new Set(Object.values({ ...exported.default, ...exported }).filter(isMigrator))
  if (migrator && !another) return migrator
  throw invalidArgument(
    migrator
      ? 'The --config module exports several migrators. Make the one that you mean its default export.'
      : 'The --config module exports no migrator. Export what createMigrator returns.',
  )
}

function isMigrator(value: unknown): value is Migrator {
  return hasMethods(value, 'audit', 'wrap', 'rotatePepper')
}
