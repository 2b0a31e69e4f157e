// The packed packages on Windows' Node, under Wine. scripts/check-windows.sh runs this.
import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createHasher, verify } from 'riffle-core'
import { expect, inject, onTestFinished, test } from 'vitest'
import { loadAddon } from '../../packages/riffle-core/build/kernel/native-engine.js'
import { binaryOf, HOST } from '../../packages/riffle-native/scripts/compilers.mjs'
import { expectGuest } from '../../packages/riffle-native/test/support/expect-guest.js'
import { ROOT, start } from '../support/processes.js'

const CMD = join(import.meta.dirname, 'cmd.sh')
const windows = inject('windows')
const inApp = (path) => join(windows.cwd, path)
const BINARY = inApp('node_modules/riffle-native/binaries/win32-x64.node')

const PASSWORD = 'tevi-ZAPO%524'
const BCRYPT = '$2b$04$N6aJjOV4ZSOktwP5kLjluuDuxzF24H4lVUdh02CZuUMdykwZ7gjYa'
// Made by WordPress. It is checked on a worker thread of riffle-migrate's own.
const PHPASS = '$P$BeZaqrdZiX6/6uo25cSirg0Hpup52I0'

const run = (line, input = '') => start(CMD, [line], { ...windows, input }).finished

async function outputOf(line, input = '') {
  const { code, stdout, stderr } = await run(line, input)
  expect(code, stdout + stderr).toBe(0)
  return stdout
}

/** The .cmd files that npm writes do nothing in Wine's cmd.exe, so this runs the script that they would run. */
function command(name) {
  const { bin } = JSON.parse(readFileSync(inApp(`node_modules/${name}/package.json`), 'utf8'))
  return `node node_modules/${name}/${bin[name]}`
}
const [CORE, MIGRATE] = [command('riffle-core'), command('riffle-migrate')]

test('the install script of riffle-native finds no need to compile', async () => {
  const options = { ...windows, cwd: inApp('node_modules/riffle-native'), input: '' }
  const result = await start(CMD, ['node scripts/install.mjs'], options).finished
  expect(result).toMatchObject({ code: 0, stderr: '' })
})

// Wine runs on this machine's processor, so Windows must find the same instruction sets as Linux does.
const { instructionSets } = loadAddon(join(ROOT, 'packages/riffle-native', binaryOf(HOST)))
const chosen = createHasher().stats().kernel

test('the native kernel is chosen, and every kernel gives the known answers', () => {
  expect(chosen).toMatch(/^riffle-native/)
  return expectGuest([CMD, 'node guest.cjs'], { ...windows, chosen, kernels: [...instructionSets, 'wasm'] })
})

test('the native kernel works in a program that is not called node.exe', () => {
  copyFileSync(inject('nodeExe'), inApp('other.exe'))
  return expectGuest([CMD, 'other.exe guest.cjs'], { ...windows, chosen, kernels: [] })
})

test('a program that lacks a function of Node-API gets WebAssembly', async () => {
  const original = readFileSync(BINARY)
  onTestFinished(() => writeFileSync(BINARY, original))
  // The binary now asks for a function that no program has.
  writeFileSync(BINARY, original.toString('latin1').replace('napi_typeof', 'napi_absent'), 'latin1')
  await expectGuest([CMD, 'node guest.cjs'], { ...windows, chosen: 'wasm', kernels: [] })
})

test('riffle-core makes a record that Linux opens, and its exit code tells a match from a mismatch', async () => {
  const password = 'zażółć gęślą'
  // `echo` on Windows ends a line with both characters.
  const record = (await outputOf(`${CORE} hash --kernel riffle-native`, `${password}\r\n`)).trim()
  expect(await verify(record, password)).toBe(true)
  expect(await run(`${CORE} verify "${record}"`, password)).toMatchObject({ code: 0, stdout: 'match\n' })
  expect(await run(`${CORE} verify "${record}"`, 'wrong')).toMatchObject({ code: 1 })
})

test('riffle-migrate identifies a record', async () => {
  expect(await outputOf(`${MIGRATE} identify "${PHPASS}"`, PASSWORD)).toContain('phpass')
})

test('riffle-migrate audits and wraps a table, and its accounts then log in', async () => {
  onTestFinished(() => rmSync(inApp('users.db')))
  await outputOf('node fill.mjs', JSON.stringify({ ann: BCRYPT, bob: PHPASS }))
  expect(await outputOf(`${MIGRATE} audit --config users.mjs`)).toMatch(/bcrypt.*phpass|phpass.*bcrypt/s)
  const wrap = `${MIGRATE} wrap --config .\\users.mjs --probe ann --yes`
  expect(await outputOf(wrap, PASSWORD)).toContain('Wrote 2 rows.')

  const upgraded = {
    before: expect.stringMatching(/^\$riffle-wrap\$/),
    wrong: false,
    right: true,
    after: expect.stringMatching(/^\$riffle\$/),
  }
  expect(JSON.parse(await outputOf('node log-in.mjs', PASSWORD))).toEqual([upgraded, upgraded])
})
