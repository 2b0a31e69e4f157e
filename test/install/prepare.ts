// Runs once before the install check: packs the tarballs and sets out the tools, outside the repository.
import { execSync } from 'node:child_process'
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { ROOT } from '../support/processes.js'
import { readJson } from '../support/workspace.js'

const TOOLS = join(ROOT, 'test/install/tools')
const tool = (path) => `'${join(TOOLS, 'node_modules', path)}'`

const COMMANDS = {
  pnpm10: `node ${tool('pnpm10/bin/pnpm.cjs')}`,
  pnpm12: tool('@pnpm/exe.linux-x64/pnpm'),
  yarn1: `node ${tool('yarn/bin/yarn.js')}`,
  // Yarn 4 takes each YARN_ variable for a setting of its own, and stops at one that it does not know.
  yarn4: `env -u YARN_REGISTRY YARN_NPM_REGISTRY_SERVER="$YARN_REGISTRY" YARN_UNSAFE_HTTP_WHITELIST=127.0.0.1 \\
    YARN_ENABLE_TELEMETRY=0 YARN_GLOBAL_FOLDER="$XDG_DATA_HOME/yarn4" node ${tool('@yarnpkg/cli-dist/bin/yarn.js')}`,
  tsc4: `node ${tool('typescript4/bin/tsc')}`,
  bun: tool('@oven/bun-linux-x64/bin/bun'),
  deno: tool('@deno/linux-x64-glibc/deno'),
}

export default function prepare({ provide }) {
  const outside = mkdtempSync(join(tmpdir(), 'riffle-install-'))
  const run = (line, cwd = ROOT) => execSync(line, { cwd, stdio: 'pipe' })
  for (const folder of ['bin', 'prebuilds']) mkdirSync(join(outside, folder))

  run(`node '${join(ROOT, 'scripts/ensure-installed.mjs')}' --ignore-scripts --no-bin-links`, TOOLS)
  for (const [name, command] of Object.entries(COMMANDS)) {
    writeFileSync(join(outside, 'bin', name), `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o755 })
  }
  for (const version of [22, 24, 26]) {
    const folder = join(outside, `node${version}`)
    run(`scripts/conda-install.sh '${folder}' nodejs=${version}`)
    symlinkSync(join(folder, 'bin/node'), join(outside, 'bin', `node${version}`))
  }

  // tarballs.test.ts checks that this old tarball is gone.
  run('mkdir -p tarballs && touch tarballs/riffle-core-0.0.1.tgz && npm run pack')
  cpSync(join(ROOT, 'tarballs'), join(outside, 'riffle/tarballs'), { recursive: true })

  // better-sqlite3 takes minutes to compile, so its installer is offered the binary that this clone has.
  // The name holds the version and the ABI: any other version is still compiled.
  const { version } = readJson('node_modules/better-sqlite3/package.json')
  const prebuild = `better-sqlite3-v${version}-node-v${process.versions.modules}-${process.platform}-${process.arch}`
  run(
    `tar -czf '${outside}/prebuilds/${prebuild}.tar.gz' -C node_modules/better-sqlite3 build/Release/better_sqlite3.node`,
  )

  provide('outside', outside)
  return () => rmSync(outside, { recursive: true, force: true })
}
