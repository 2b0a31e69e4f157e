import { realpathSync } from 'node:fs'
import { join } from 'node:path'
import { findPackage, requireFrom, warnOnce } from 'riffle-shared'

interface AddonChoice<Addon> {
  name: string
  warningCode: `RIFFLE_${string}`
  /** Beside a bundle, the name may belong to the app's own copy: an older version, or an alias of another package. */
  givesKnownAnswer(addon: Addon): boolean
}

/** Returns a function that loads a native addon on first use. It gives undefined if the addon does not work here. */
export function lazyAddon<Addon>(choice: AddonChoice<Addon>): () => Addon | undefined {
  let loaded: { addon: Addon | undefined } | undefined
  return () => {
    loaded ??= { addon: load(choice) }
    return loaded.addon
  }
}

function load<Addon>({ name, warningCode, givesKnownAnswer }: AddonChoice<Addon>): Addon | undefined {
  let problem = 'was not found'
  try {
    const folder = findBesideOurPackage(name) ?? findPackage(name)
    if (folder) {
      const addon = requireFrom(join(folder, 'package.json'))(folder) as Addon
      if (givesKnownAnswer(addon)) return addon
      problem = 'gave a wrong answer in a test'
    }
  } catch {
    problem = 'does not work here'
  }
  warnOnce(
    warningCode,
    `The package ${name} ${problem}, so Riffle uses slower code that gives the same results. Logins still work. ` +
      'For full speed, install riffle-migrate on this machine, in a node_modules folder beside or above your app.',
  )
  return undefined
}

/** pnpm keeps a package's dependencies beside its real folder, where an app's bundle would not see them. */
function findBesideOurPackage(name: string): string | undefined {
  const ours = findPackage('riffle-migrate')
  return ours && findPackage(name, [join(realpathSync(ours), 'package.json')])
}
