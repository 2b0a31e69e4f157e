import { randomUUID } from 'node:crypto'
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import express5 from 'express'
import session from 'express-session'
import express4 from 'express4'
import passport from 'passport'
import { RiffleStrategy } from 'passport-riffle'
import { RateLimiterMemory } from 'rate-limiter-flexible'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { accounts } from '../../packages/passport-riffle/test/support/app.js'
import { range } from '../support/helpers.js'
import { createClient, serve } from '../support/http.js'
import { importSnippet, importSource, readPage, snippet } from '../support/manual.js'

const REDIS_URL = process.env.RIFFLE_TEST_REDIS_URL

describe.for([
  [4, express4],
  [5, express5],
])('on Express %d', ([, express]) => {
  test('the custom callback passes on 429 and 503, and gives an error to Express', async () => {
    const { users, findByLogin } = await accounts(['ann', 'bob'])
    const perAccount = new RateLimiterMemory({ points: 1, duration: 60 })
    passport.use(new RiffleStrategy(users, { throttle: { perAccount } }))
    passport.serializeUser((user, done) => done(null, user))
    const { loginRoute } = await importSnippet('docs/express.md', 'Failures')
    const app = express().use(
      express.json(),
      session({ secret: 'test', resave: false, saveUninitialized: false }),
    )
    const send = createClient(await serve(app.post('/', loginRoute)))
    async function logIn(username, password) {
      const { status, text, headers } = await send('/', { json: { username, password } })
      return [status, status === 500 ? '' : text, headers.has('retry-after')]
    }
    expect(await logIn('ann', 'wrong')).toEqual([401, '{"message":"Incorrect email or password."}', false])
    expect(await logIn('ann', 'right')).toEqual([
      429,
      '{"message":"Too many attempts. Try again later."}',
      true,
    ])
    expect(send.cookies.size).toBe(0)
    expect([(await logIn('bob', 'right'))[0], send.cookies.size]).toEqual([200, 1])
    findByLogin.mockRejectedValueOnce(new Error('down'))
    expect(await logIn('bob', 'right')).toEqual([500, '', false])
    perAccount.get = () => Promise.reject(new Error('down'))
    expect(await logIn('bob', 'right')).toEqual([503, '{"message":"Too busy. Try again shortly."}', true])
  })

  // What each host's documentation says that it appends to the X-Forwarded-For header of a client at 203.0.113.7.
  test.for([
    ['nginx', '203.0.113.7'],
    ['AWS', '203.0.113.7'],
    ['Cloudflare', '203.0.113.7'],
    ['Fly.io', '203.0.113.7, 198.51.100.1'],
    ['Google Cloud', '203.0.113.7,198.51.100.1'],
  ])(`the table's setting for %s finds the client behind a forged entry`, async ([host, appended]) => {
    const row = readPage('docs/throttling.md')
      .split('\n')
      .find((line) => line.startsWith(`| ${host}`))
    const app = express().set('trust proxy', Number(/\| `(\d)` \|/.exec(row)[1]))
    passport.use(new RiffleStrategy((_login, _password, done) => done(null, false)))
    const send = createClient(await serve(app.post('/', express.json(), passport.authenticate('local'))))
    const printed = []
    vi.stubGlobal('subscribe', (name, listener) => {
      subscribe(name, listener)
      onTestFinished(() => void unsubscribe(name, listener))
    })
    const log = vi.spyOn(console, 'log').mockImplementation((message) => printed.push(message))
    onTestFinished(() => log.mockRestore())
    await importSource(snippet('docs/throttling.md', 'Behind a proxy', 'ts').replace(/^import.*/, ''))
    const headers = { 'x-forwarded-for': `192.0.2.66, ${appended}` }
    await send('/', { json: { username: 'ann', password: 'wrong' }, headers })
    expect(printed).toEqual([{ address: '203.0.113.7' }])
  })
})

test.runIf(REDIS_URL)('two copies of the Redis example share their counts', async () => {
  vi.stubEnv('REDIS_URL', REDIS_URL)
  vi.stubGlobal('users', (await accounts()).users)
  const app = express5().use(express5.json())
  for (const name of ['a', 'b']) {
    const code = `${snippet('docs/throttling.md', 'Several processes', 'ts')}\nexport { storeClient }`
    const { strategy, storeClient } = await importSource(code)
    onTestFinished(() => storeClient.disconnect())
    app.post(`/${name}`, passport.use(name, strategy).authenticate(name))
  }
  const send = createClient(await serve(app))
  const json = { username: randomUUID(), password: 'wrong' }
  const answers = await Promise.all(range(12).map((n) => send(n % 2 ? '/a' : '/b', { json })))
  expect(answers.map(({ status }) => status).sort()).toEqual([...new Array(10).fill(401), 429, 429])
})
