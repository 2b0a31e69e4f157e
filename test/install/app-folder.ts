import { execFile } from 'node:child_process'
import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { expect, inject } from 'vitest'
import { ROOT } from '../support/processes.js'
import { readJson } from '../support/workspace.js'
import { startRegistry } from './registry.js'

/** The folder that prepare.ts filled. Each app is made in it, so `../riffle/tarballs` is where the manual says. */
export const OUTSIDE = inject('outside')

const TARBALLS = join(OUTSIDE, 'riffle/tarballs')

const tarballOf = (name) =>
  join(
    TARBALLS,
    readdirSync(TARBALLS).find((file) => file.startsWith(name)),
  )

export const tarballs = (...names) => names.map((name) => `'${tarballOf(name)}'`).join(' ')

/** Packages at the versions that the repository is tested with. */
export const pinned = (...names) =>
  names.map((name) => `${name}@${readJson('node_modules', name, 'package.json').version}`).join(' ')

export const repositoryTool = (name) => `'${join(ROOT, 'node_modules/.bin', name)}'`

function environment(registry) {
  // Without what `npm run` adds, through which a folder could lean on the repository.
  const inherited = Object.entries(process.env).filter(
    ([name]) =>
      !/^(npm_(package_|lifecycle_|config_(user_agent|allow_scripts))|NODE_(ENV|PATH)$|VITEST)/.test(name),
  )
  const path = process.env.PATH.split(delimiter).filter((folder) => !folder.startsWith(ROOT))
  return {
    ...Object.fromEntries(inherited),
    PATH: [join(OUTSIDE, 'bin'), ...path].join(delimiter),
    // Yarn and pnpm refuse to write a lockfile in CI.
    CI: '',
    npm_config_registry: registry,
    pnpm_config_registry: registry,
    YARN_REGISTRY: registry,
    npm_config_audit: 'false',
    npm_config_fund: 'false',
    npm_config_update_notifier: 'false',
    pnpm_config_update_notifier: 'false',
    npm_config_better_sqlite3_local_prebuilds: join(OUTSIDE, 'prebuilds'),
    npm_config_better_sqlite3_binary_host: `${registry}/-`,
    // Where an addon does compile, this makes it take seconds and not minutes.
    CFLAGS: '-O0',
    CXXFLAGS: '-O0',
    DENO_NO_UPDATE_CHECK: '1',
    DO_NOT_TRACK: '1',
    TURBO_TELEMETRY_DISABLED: '1',
    NO_COLOR: '1',
    // Caches and stores go when the check ends. npm keeps its own, which is in the home folder.
    XDG_CACHE_HOME: join(OUTSIDE, 'cache'),
    XDG_DATA_HOME: join(OUTSIDE, 'data'),
    XDG_STATE_HOME: join(OUTSIDE, 'state'),
  }
}

/** An empty project outside the repository, with a registry of its own. */
export async function appFolder(name) {
  const path = join(OUTSIDE, name.replaceAll(/\W+/g, '-'))
  mkdirSync(path)
  const registry = await startRegistry()
  const env = environment(registry.url)
  const write = (file, text) => writeFileSync(join(path, file), text)
  write('package.json', '{ "private": true }')

  /** Runs a command line. Whatever it does, it must not ask the registry for one of our names. */
  async function run(line) {
    const result = await new Promise((resolve) => {
      execFile('bash', ['-ec', line], { cwd: path, env, maxBuffer: 2 ** 26 }, (error, stdout, stderr) =>
        resolve({ ok: !error, stdout, stderr }),
      ).stdin.end()
    })
    expect(registry.askedForOurs(), 'our names that the registry was asked for').toEqual([])
    return result
  }

  /** Resolves with a command line's output, and rejects if it fails. */
  async function shell(line) {
    const { ok, stdout, stderr } = await run(line)
    if (!ok) throw new Error(`${line}\n${stdout}${stderr}`)
    return stdout
  }

  /** Copies files from the folder `programs`. */
  function add(...files) {
    for (const file of files) cpSync(join(ROOT, 'test/install/programs', file), join(path, file))
  }
  return { path, env, registry, write, add, run, shell }
}
