// Runs once before the Windows check: makes a Wine prefix, and installs the packed packages in an app's folder.
import { exec } from 'node:child_process'
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { ROOT } from '../support/processes.js'
import { readJson } from '../support/workspace.js'

const PACKAGES = ['riffle-core', 'riffle-native', 'riffle-migrate']

export default async function prepare({ provide }) {
  const outside = mkdtempSync(join(tmpdir(), 'riffle-windows-'))
  // Many Windows users have a space in their home folder's name.
  const app = join(outside, 'my app')
  const nodeFolder = join(outside, 'node')
  const env = {
    WINEPREFIX: join(outside, 'wine'),
    WINEDEBUG: '-all',
    // Wine would offer to download .NET and a browser engine, and would add entries to the desktop's menu.
    WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe=',
    WINEPATH: `Z:${nodeFolder}`.replaceAll('/', '\\'),
  }
  const run = (line, cwd = app) => promisify(exec)(line, { cwd, env: { ...process.env, ...env } })

  async function startWine() {
    mkdirSync(env.WINEPREFIX)
    // The server stays for a minute after each program, which saves Wine from starting up again for the next.
    await run('{ wineserver -p60 && wine winecfg -v win10; } >wine.log 2>&1', outside)
  }

  async function install() {
    mkdirSync(app)
    writeFileSync(join(app, 'package.json'), '{ "private": true }')
    cpSync(join(import.meta.dirname, 'app'), app, { recursive: true })
    cpSync(join(ROOT, 'packages/riffle-native/test/support/guest.cjs'), join(app, 'guest.cjs'))
    await run(
      `npm pack ${PACKAGES.map((name) => `-w ${name}`).join(' ')} --pack-destination '${outside}'`,
      ROOT,
    )
    const kysely = `kysely@${readJson('node_modules/kysely/package.json').version}`
    const flags = '--os=win32 --cpu=x64 --ignore-scripts --no-bin-links --no-audit --no-fund'
    await run(`npm install ${flags} ${kysely} ../*.tgz`)
    await run(`scripts/conda-install.sh '${nodeFolder}' --platform win-64 nodejs=22`, ROOT)
  }

  async function cleanUp() {
    // It ends only the programs of this prefix, and fails if there are none.
    await run('wineserver -k; wineserver -w', outside).catch(() => {})
    rmSync(outside, { recursive: true, force: true })
  }

  const steps = [startWine(), install()]
  try {
    await Promise.all(steps)
  } catch (error) {
    await Promise.allSettled(steps)
    await cleanUp()
    throw error
  }
  provide('windows', { cwd: app, env })
  provide('nodeExe', join(nodeFolder, 'node.exe'))
  return cleanUp
}
