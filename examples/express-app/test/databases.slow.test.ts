import { once } from 'node:events'
import { createConnection, createServer } from 'node:net'
import { pipeline } from 'node:stream'
import { pathToFileURL } from 'node:url'
import { describe, expect, onTestFinished, test } from 'vitest'
import { emptyDatabase, isAvailable, onEachDatabase } from '../../../test/support/databases.js'
import { expectNoSecrets, range } from '../../../test/support/helpers.js'
import { runNode } from '../../../test/support/processes.js'
import { freshExample, NEW_PASSWORD, startDemo, startExample } from './support/example.js'

onEachDatabase((kind) => {
  test('bcrypt and PBKDF2 users log in and leave with a $riffle$ record', async () => {
    const { visitor, recordOf, output } = await freshExample(kind)
    for (const [name, scheme] of Object.entries({
      bcrypt: 'bcrypt',
      django: 'django-pbkdf2',
      pbkdf2: 'pbkdf2-columns',
    })) {
      const [email, password] = [`${name}@example.com`, `demo-${name}`]
      expect(output.stdout).toContain(`Demo login: ${email} / ${password}`)
      const old = await recordOf(email)
      expect([(await visitor().logIn(email, 'wrong')).status, await recordOf(email)]).toEqual([401, old])

      expect((await visitor().logIn(email, password)).location).toBe('/account')
      const upgraded = await recordOf(email)
      expect(upgraded).toMatch(/^\$riffle\$g=13,l=1\$/)
      const again = visitor()
      await again.logIn(` ${email.toUpperCase()}`, password)
      expect((await again.send('/account')).text).toMatch(
        new RegExp(`"had">${scheme}<.*"has">riffle g=13,l=1<`, 's'),
      )
      expect([(await visitor().logIn(email, 'wrong')).status, await recordOf(email)]).toEqual([401, upgraded])
      expectNoSecrets(
        output.stdout.replace(/^Demo login.*$/gm, '') + output.stderr,
        password,
        old.slice(-20),
        upgraded.slice(-20),
      )
    }
  })

  test('a session is new at login, survives a wrap and a rehash, and ends at a password change', async () => {
    const { url, db, visitor, recordOf } = await freshExample(kind)
    const email = 'bcrypt@example.com'
    const [phone, laptop] = [visitor(), visitor()]
    const old = await recordOf(email)
    await phone.send('/login')
    const planted = visitor(new Map(phone.cookies))
    await phone.logIn(email, 'demo-bcrypt')
    expect([await phone.isLoggedIn(), await planted.isLoggedIn()]).toEqual([true, false])

    await db.updateTable('users').set({ password_hash: old }).where('email', '=', email).execute()
    const wrap = [
      'packages/migrate/bin/riffle-migrate.js',
      'wrap',
      '--config',
      'examples/express-app/dist/migrator.js',
    ]
    await runNode([...wrap, '--skip-probe', '--yes', '--garlic', '4'], { env: { DATABASE_URL: url } })
    expect([await recordOf(email), await phone.isLoggedIn()]).toEqual([
      expect.stringMatching(/^\$riffle-wrap\$/),
      true,
    ])
    await laptop.logIn(email, 'demo-bcrypt')
    expect([await recordOf(email), await phone.isLoggedIn()]).toEqual([
      expect.stringMatching(/^\$riffle\$/),
      true,
    ])

    expect((await laptop.submit('/password', { password: 'wrong', newPassword: NEW_PASSWORD })).status).toBe(
      401,
    )
    await laptop.submit('/password', { password: 'demo-bcrypt', newPassword: NEW_PASSWORD })
    expect([await laptop.isLoggedIn(), await phone.isLoggedIn()]).toEqual([true, false])
    expect([
      (await phone.logIn(email, 'demo-bcrypt')).status,
      (await phone.logIn(email, NEW_PASSWORD)).status,
    ]).toEqual([401, 303])
    const stolen = visitor(new Map(phone.cookies))
    await phone.submit('/logout', {}, { page: '/account' })
    expect([await phone.isLoggedIn(), await stolen.isLoggedIn()]).toEqual([false, false])
  })

  test('sign-up makes an account once, and a NUL is no 500', async () => {
    const { visitor } = await freshExample(kind)
    const signUp = async (email, password = NEW_PASSWORD) =>
      (await visitor().submit('/signup', { email, password })).status
    expect([
      await signUp('Zoë@example.com'),
      await signUp('zoë@example.com', `another ${NEW_PASSWORD}`),
      await signUp('a\0@example.com'),
    ]).toEqual([303, 409, 400])
    expect(await signUp('zoe@example.com')).toBe(303)
    expect((await visitor().logIn('zoë@example.com', NEW_PASSWORD)).status).toBe(303)
    expect((await visitor().logIn('zoë\0@example.com', NEW_PASSWORD)).status).toBe(400)
  })
})

describe.each(['postgres', 'mysql'])('two instances on %s', (kind) => {
  test.runIf(isAvailable(kind))('share sessions and throttling', async () => {
    const one = await freshExample(kind)
    const other = await startExample(one.url)
    const visitor = one.visitor()
    await visitor.logIn('admin@example.com', 'demo-admin')
    expect(await other.visitor(visitor.cookies).isLoggedIn()).toBe(true)

    const guesses = await Promise.all(
      range(14).map((n) => [one, other][n % 2].visitor().logIn('admin@example.com', 'wrong')),
    )
    expect(guesses.map(({ status }) => status).sort()).toEqual(range(14).map((n) => (n < 10 ? 401 : 429)))
    for (const app of [one, other]) {
      const { status, headers } = await app.visitor().logIn('admin@example.com', 'demo-admin')
      expect([status, headers.has('retry-after')]).toEqual([429, true])
    }
  })
})

describe.each([
  ['sqlite', 'sqlite:', (path) => `sqlite:${path}?connection_limit=1`],
  ['sqlite', 'file://', (path) => pathToFileURL(path).href],
  ['postgres', 'postgresql://', (url) => url.replace(/^\w+/, 'postgresql')],
  ['mysql', 'mariadb://', (url) => url.replace(/^\w+/, 'mariadb')],
])('%s as %s', (kind, _scheme, respell) => {
  test.runIf(isAvailable(kind))('is the same database to the app and to the command', async () => {
    const url = respell(await emptyDatabase(kind))
    const { visitor } = await startDemo(url)
    expect((await visitor().logIn('admin@example.com', 'demo-admin')).status).toBe(303)
    const { stdout } = await runNode([
      'packages/migrate/bin/riffle-migrate.js',
      'audit',
      '--json',
      '--url',
      url,
    ])
    expect(JSON.parse(stdout)).toMatchObject({ total: 4, counts: { current: 1 } })
  })
})

test.runIf(isAvailable('postgres'))('it outlives a connection that drops during a query', async () => {
  const url = new URL(await emptyDatabase('postgres'))
  const { hostname, port } = url
  let isDown = false
  const relay = createServer((app) => {
    const server = createConnection(Number(port || 5432), hostname)
    app.on('data', (bytes) => (isDown ? app.destroy() : server.write(bytes)))
    // The app's process is killed at the end, which can reset a connection that the pipeline has let go of.
    app.on('error', () => {}).on('close', () => server.destroy())
    pipeline(server, app, () => {})
  })
  await once(relay.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void relay.close())
  url.host = `127.0.0.1:${relay.address().port}`

  const { visitor } = await startExample(url.href)
  isDown = true
  expect((await visitor().send('/health')).status).toBe(503)
  isDown = false
  expect((await visitor().send('/health')).status).toBe(200)
})
