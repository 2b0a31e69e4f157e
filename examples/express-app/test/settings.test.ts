import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { runModule, scratchFolder } from '../../../test/support/processes.js'
import { readConfig } from '../dist/config.js'

const SESSION_SECRET = 's'.repeat(32)

test.for([
  ...['production', 'PRODUCTION', ' production\r', '"production"', 'prod', 'staging', 'developement'].map(
    (NODE_ENV) => ({ NODE_ENV }),
  ),
  { PUBLIC_URL: 'https://app.example.com' },
  { PUBLIC_URL: 'https://localhost', NODE_ENV: 'development' },
])('%j is production', (env) => {
  expect(() => readConfig(env)).toThrow(/so this is production.*SESSION_SECRET/)
  expect(readConfig({ ...env, SESSION_SECRET })).toMatchObject({
    isProduction: true,
    publicReason: expect.any(String),
  })
})

test.for([
  [{}, undefined],
  [{ NODE_ENV: 'Development ', HOST: '::1' }, undefined],
  [{ NODE_ENV: 'test', HOST: 'localhost', PUBLIC_URL: 'http://[::1]:3000' }, undefined],
  ...['0.0.0.0', '::', '0', '192.0.2.1', '127.0.0.1.example.com'].map((HOST) => [{ HOST }, 'HOST']),
  [{ PUBLIC_URL: 'http://app.example.com' }, 'PUBLIC_URL'],
  [{ TRUSTED_PROXIES: '1' }, 'TRUSTED_PROXIES'],
])('%j is development, and is public because of %s', ([env, setting]) => {
  const { isProduction, publicReason, sessionSecret } = readConfig(env)
  expect([isProduction, publicReason?.split(' ')[0], sessionSecret]).toEqual([false, setting, undefined])
})

const TEXT = 'NODE_ENV=production\r\nMAIL_FROM=zoë@example.com\r\nPORT=1\r\n'
const PRINT = `
  import { readEnvironment } from './examples/express-app/dist/environment.js'
  const { NODE_ENV, MAIL_FROM, PORT } = readEnvironment()
  console.log(NODE_ENV, MAIL_FROM, PORT)`

function readFiles(contents, env = {}) {
  const flags = contents.map((content) => {
    const path = join(scratchFolder(), '.env')
    writeFileSync(path, content)
    return `--env-file=${path}`
  })
  return runModule(PRINT, { flags, env: { PORT: '2', ...env } })
}

test.for([
  ['a byte order mark', [`\uFEFF${TEXT}`]],
  ['a mark before a comment', [`\uFEFF# Settings\n${TEXT}`]],
  ['a mark in the second of two files', ['NODE_ENV=development\n', `\uFEFF${TEXT}`]],
  ['stray spaces and a value of two lines', [`export A="1\n2"\n  # Settings\n  \n${TEXT}`]],
  ['UTF-16', [Buffer.from(`\uFEFF${TEXT}`, 'utf16le')]],
  ['big-endian UTF-16 with no mark', [Buffer.from(TEXT, 'utf16le').swap16()]],
])('a .env with %s keeps every setting, and the real environment still wins', async ([, contents]) => {
  expect((await readFiles(contents)).stdout).toBe('production zoë@example.com 2\n')
})

test('a byte order mark that another tool has left in a name is dropped', async () => {
  expect((await readFiles([], { '\uFEFFNODE_ENV': 'production' })).stdout).toBe('production undefined 2\n')
})

test.for([
  ['Save it as UTF-8', Buffer.from(TEXT, 'latin1')],
  ['neither NAME=value nor a comment', `NODE_ENV: production\n${TEXT}`],
])('a .env that cannot be read is refused with "%s"', async ([message, content]) => {
  expect(await readFiles([content])).toMatchObject({ code: 1, stderr: expect.stringContaining(message) })
})
