import { once } from 'node:events'
import { mkdirSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { snippet } from '../support/manual.js'
import { start } from '../support/processes.js'
import { appFolder, OUTSIDE } from './app-folder.js'

async function unusedPort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

test('the quickstart leads from an empty folder to a sign-up and a login', async () => {
  // The port is the only thing that differs from the page, since 3000 may be in use.
  const port = await unusedPort()
  const step = (heading, language) => snippet('docs/start.md', heading, language).replaceAll('3000', port)
  const folder = await appFolder('quickstart')
  // The real `npm run pack` has run once for all of these tests. The clone here hands out its tarballs.
  mkdirSync(join(folder.path, 'riffle'))
  folder.write(
    'riffle/package.json',
    JSON.stringify({ scripts: { pack: `cp -r '${OUTSIDE}/riffle/tarballs' .` } }),
  )

  await folder.shell(step('Install', 'sh'))
  folder.write('my-app/app.mjs', step('Write the app', 'js'))
  start('bash', ['-c', `exec ${step('Write the app', 'sh')}`], {
    cwd: join(folder.path, 'my-app'),
    env: folder.env,
  })
  await vi.waitFor(() => fetch(`http://127.0.0.1:${port}`), { timeout: 60_000, interval: 200 })

  const lines = step('Sign up and log in', 'sh').trim().split('\n')
  expect(lines).toHaveLength(3)
  for (const line of lines) expect(await folder.shell(line)).toBe(line.split('# ')[1])
  const [signUp, , guess] = lines
  expect(await folder.shell(signUp)).toBe('Conflict')
  expect(await folder.shell(`for n in {1..9}; do ${guess}\ndone`)).toBe('Unauthorized'.repeat(9))
  expect(await folder.shell(guess)).toBe('Too Many Requests')
})
