// Runs the files of `programs` in an app, and says what they must do.
import { join } from 'node:path'
import { expect } from 'vitest'
import { ANN, appTable } from '../support/app-table.js'
import { createClient } from '../support/http.js'
import { start } from '../support/processes.js'
import { PACKAGES } from '../support/workspace.js'

export const PROGRAMS = [
  'flow.cjs',
  'import.mjs',
  'require.cjs',
  'mixed.mjs',
  'required.cjs',
  'adapters.mjs',
  'app.mjs',
]

export const flowResult = (kernel) => ({
  kernel,
  right: true,
  wrong: false,
  bytes: true,
  bcrypt: true,
  synchronous: true,
  argon2: true,
  phpass: true,
  throttled: true,
  isRiffleError: true,
})

export async function expectFlow(app, line, kernel = 'riffle-native') {
  expect(JSON.parse(await app.shell(line))).toEqual(flowResult(kernel))
}

export async function expectAdapters(app, runtime) {
  const logins = JSON.parse(await app.shell(`${runtime} adapters.mjs`))
  expect(logins).toEqual({ right: [true, { id: '1' }], wrong: [false, null] })
}

/** Every entry point of these packages, such as riffle-core/graph. */
export const entriesOf = (packages = PACKAGES) =>
  packages.flatMap(({ name, exports }) =>
    Object.keys(exports)
      .filter((path) => path !== './package.json')
      .map((path) => name + path.slice(1)),
  )

export async function expectSharedEntries(app, node, entries) {
  app.add('entries.cjs')
  const names = JSON.parse(await app.shell(`${node} entries.cjs ${entries.join(' ')}`))
  expect(Object.keys(names).filter((entry) => names[entry].length > 0)).toEqual(entries)
}

async function connectTo(app, line) {
  const server = start('bash', ['-c', `exec ${line}`], { cwd: app.path, env: { ...app.env, PORT: '0' } })
  return createClient(`http://127.0.0.1:${(await server.waitFor(/port (\d+)\n/))[1]}`)
}

/** For server.mjs, or a bundle of it. */
export async function expectLogins(app, line) {
  const send = await connectTo(app, line)
  const logIn = async (password) => (await send('/', { json: { username: 'ann', password } })).status
  expect([await logIn('right'), await logIn('wrong')]).toEqual([200, 401])
}

/** app.mjs upgrades a bcrypt row, and both commands run on the result. */
export async function expectTableApp(app, { node = 'node', exec }) {
  const { recordOf } = await appTable(join(app.path, 'app.sqlite'))
  const send = await connectTo(app, `${node} app.mjs`)
  expect((await send('/login', { form: { ...ANN, password: 'wrong' } })).status).toBe(401)
  expect((await send('/login', { form: ANN })).status).toBe(200)
  const record = await recordOf(1)
  expect(record).toMatch(/^\$riffle\$g=13,l=1\$/)

  const verdict = await app.shell(`${exec} riffle-core verify --json '${record}' <<< '${ANN.password}'`)
  expect(JSON.parse(verdict)).toMatchObject({ match: true })
  const audit = await app.shell(`${exec} riffle-migrate audit --json --url app.sqlite`)
  expect(JSON.parse(audit).counts).toMatchObject({ current: 1, legacy: 1 })
}
