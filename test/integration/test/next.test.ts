import { randomBytes } from 'node:crypto'
import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { isAvailable } from '../../support/databases.js'
import { createClient } from '../../support/http.js'
import { ROOT, runNode, start } from '../../support/processes.js'
import { ANN, BOB, PLAIN, tenTimes, usersTable } from './support/accounts.js'
import { authjsClient } from './support/authjs-client.js'
import { INTEGRATION, layOutApp, nextAuth4Config, section } from './support/recipe.js'

const NEXT = join(INTEGRATION, 'node_modules/next/dist/bin/next')
const PACKAGES = {
  'riffle-core': 'riffle-core',
  'riffle-migrate': 'migrate',
  'authjs-riffle': 'authjs-riffle',
}

async function buildAndStart() {
  const cwd = layOutApp(['kysely', 'next'], {
    ...section('authjs', 'Next.js'),
    'auth-4.ts': nextAuth4Config(),
    'package.json': '{}',
  })
  // Copied, since Next.js treats a linked package as the app's own source.
  for (const [name, folder] of Object.entries(PACKAGES)) {
    for (const part of ['package.json', 'dist'])
      cpSync(join(ROOT, 'packages', folder, part), join(cwd, 'node_modules', name, part), { recursive: true })
  }
  const env = {
    CHECKOUT: ROOT,
    DATABASE_URL: process.env.DATABASE_URL,
    AUTH_SECRET: randomBytes(32).toString('hex'),
    AUTH_TRUST_HOST: 'true',
    NEXT_TELEMETRY_DISABLED: '1',
    NEXT_IGNORE_INCORRECT_LOCKFILE: '1',
    NO_COLOR: '1',
  }
  const checked = await runNode([join(ROOT, 'node_modules/typescript/bin/tsc')], { cwd })
  expect(checked).toMatchObject({ code: 0, stdout: '' })
  const built = await runNode([NEXT, 'build'], { cwd, env })
  expect(built.code, built.stdout + built.stderr).toBe(0)
  const server = start(process.execPath, [NEXT, 'start', '--hostname', '127.0.0.1', '--port', '0'], {
    cwd,
    env,
  })
  const [origin] = await server.waitFor(/http:\/\/127\.0\.0\.1:\d+(?=\s.*Ready)/s)
  return origin
}

/** Posts the page's form as a browser without JavaScript does, and resolves to `ok` or to the failure's code. */
async function signInByAction(send, fields, headers = {}) {
  const body = new FormData()
  const [action] = /\$ACTION_ID_\w+/.exec((await send('/')).text)
  for (const [name, value] of Object.entries({ ...fields, [action]: '' })) body.set(name, value)
  const { location } = await send('/', { method: 'POST', body, headers })
  return /code=(.*)/.exec(location)?.[1] ?? (location && 'ok')
}

test.runIf(isAvailable('postgres'))(
  'a built Next.js app signs in by route and by server action',
  async () => {
    const { recordOf } = await usersTable()
    const origin = await buildAndStart()
    const client = await authjsClient(`${origin}/api/auth`)
    expect(await client.signIn({ ...ANN, password: {} }, { as: 'json' })).toBe('invalid-password')
    expect([await client.signIn(ANN), await client.user()]).toEqual(['ok', { email: ANN.email }])

    const send = createClient(origin)
    expect(await signInByAction(send, { email: BOB.email })).toBe('missing-password')
    expect(await signInByAction(send, BOB)).toBe('ok')
    expect((await send('/')).text).toContain(BOB.email)
    expect([await recordOf(1), await recordOf(2)]).toEqual(Array(2).fill(expect.stringMatching(PLAIN)))

    // Next.js bundles the route and the action apart, and they must still share one count.
    const wrong = { ...ANN, password: 'wrong' }
    const guess = (index) => (index % 2 ? client.signIn(wrong) : signInByAction(send, wrong))
    expect(await tenTimes(guess)).toEqual(['credentials'])
    expect([await client.signIn(ANN), await signInByAction(send, ANN)]).toEqual(['throttled', 'throttled'])
    const headers = { 'x-forwarded-for': '192.0.2.1' }
    expect([await client.signIn(ANN, { headers }), await signInByAction(send, ANN, headers)]).toEqual([
      'ok',
      'ok',
    ])

    // next-auth 4 in a route of the same app. Its provider has the same id, so it shares the counts.
    const old = await authjsClient(`${origin}/api/auth-4`)
    expect([await old.signIn(ANN), await old.signIn(wrong, { headers })]).toEqual([
      'throttled',
      'CredentialsSignin',
    ])
    expect([await old.signIn(BOB), await old.user()]).toEqual(['ok', { email: BOB.email }])
  },
)
