import { writeFileSync } from 'node:fs'
import { createConnection } from 'node:net'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { connect, emptyDatabase } from '../../../test/support/databases.js'
import { runNode, scratchFolder } from '../../../test/support/processes.js'
import { freshExample, MAIN, NEW_PASSWORD, PRODUCTION, startDemo, startExample } from './support/example.js'

const ADMIN = { email: 'admin@example.com', password: 'demo-admin' }
const MANAGE = MAIN.replace(/main\.js$/, 'manage.js')

async function expectNoDemo({ visitor, output }) {
  expect((await visitor().send('/demo')).status).toBe(404)
  expect((await visitor().send('/login')).text + output.stdout).not.toMatch(/demo-admin|\/demo\b/)
}

/** fetch can set neither Host nor the version of HTTP. */
async function sendRaw(origin, head) {
  const socket = createConnection(Number(new URL(origin).port), '127.0.0.1')
  socket.write(`${head}\r\nConnection: close\r\n\r\n`)
  return Buffer.concat(await socket.toArray()).toString()
}

test.for([
  ['nothing asks for it', {}, [MAIN]],
  ['a proxy is trusted', { TRUSTED_PROXIES: '1' }, [MAIN, '--demo']],
  [
    'PUBLIC_URL is https',
    { PUBLIC_URL: 'https://app.example.com', SESSION_SECRET: 's'.repeat(32) },
    [MAIN, '--demo'],
  ],
])('there is no demo if %s', async ([, env, args]) => {
  const app = await startExample(await emptyDatabase('sqlite'), env, args)
  await expectNoDemo(app)
  expect(await connect(app.url).selectFrom('users').selectAll().execute()).toEqual([])
})

test.for(['utf8', 'utf16le'])('a .env in %s with a byte order mark starts production', async (encoding) => {
  const path = join(scratchFolder(), '.env')
  writeFileSync(path, `\uFEFFNODE_ENV=production\r\nSESSION_SECRET=${'s'.repeat(32)}\r\n`, encoding)
  const app = await startExample(await emptyDatabase('sqlite'), {}, [`--env-file=${path}`, MAIN, '--demo'])
  await expectNoDemo(app)
  expect((await app.visitor().send('/login')).headers.get('set-cookie')).toMatch(/^__Host-csrf=/)
})

test('a request that came through a proxy sees no demo, and cannot use a demo account', async () => {
  const { origin, visitor } = await freshExample()
  async function answersTo(ending) {
    // A session that is refused has ended, so each case needs its own.
    const admin = visitor()
    await admin.submit('/login', ADMIN)
    const cookie = [...admin.cookies.values()].join('; ')
    const get = (path) => sendRaw(origin, `GET ${path} HTTP/${ending}\r\nCookie: ${cookie}`)
    const statuses = await Promise.all(
      ['/demo', '/demo/demo.css', '/admin'].map(async (path) => (await get(path)).split(' ')[1]),
    )
    return [...statuses, (await get('/login')).includes('demo-admin')]
  }
  for (const ending of [
    '1.0\r\nHost: 127.0.0.1:3000',
    '1.1\r\nHost: app.example.com',
    '1.1\r\nHost: localhost.example.com',
    ...['X-Forwarded-For', 'X-Forwarded-Host', 'Forwarded', 'Via', 'X-Real-IP'].map(
      (name) => `1.1\r\nHost: localhost\r\n${name}: 127.0.0.1`,
    ),
  ]) {
    expect(await answersTo(ending), ending).toEqual(['404', '404', '303', false])
  }
  expect(await answersTo('1.1\r\nHost: localhost:3000')).toEqual(['200', '200', '200', true])
  const headers = { 'x-forwarded-for': '192.0.2.1' }
  expect((await visitor().submit('/login', ADMIN, { headers })).status).toBe(401)
})

test('demo accounts from an earlier run are never shown, and work only on a private app', async () => {
  const { url } = await freshExample()
  for (const [env, status] of [
    [{}, 303],
    [{ TRUSTED_PROXIES: '1' }, 401],
  ]) {
    const app = await startExample(url, env)
    await expectNoDemo(app)
    expect(app.output.stdout).toContain('delete-demo-accounts')
    expect((await app.visitor().submit('/login', ADMIN)).status).toBe(status)
  }
})

test('a database goes from the demo to production, and gets its first administrator', async () => {
  const { url, db, visitor } = await freshExample()
  const manage = (...args) => runNode([MANAGE, ...args], { env: { ...PRODUCTION, DATABASE_URL: url } })
  const [ann, adopter] = [visitor(), visitor()]
  await ann.submit('/signup', { email: 'ann@example.com', password: NEW_PASSWORD })
  await adopter.logIn('django@example.com', 'demo-django')
  await adopter.submit('/password', { password: 'demo-django', newPassword: NEW_PASSWORD })

  for (const args of [
    ['make-admin'],
    ['make-admin', 'nobody@example.com'],
    ['make-admin', 'bcrypt@example.com'],
  ]) {
    expect((await manage(...args)).code).toBe(1)
  }
  expect((await ann.send('/admin')).status).toBe(403)
  expect((await manage('make-admin', 'Ann@example.com')).stdout).toContain('now an administrator')
  expect((await ann.send('/admin')).status).toBe(200)

  expect((await manage('delete-demo-accounts')).stdout).toBe('Demo accounts deleted: 3\n')
  expect(await db.selectFrom('users').select(['email', 'is_admin']).orderBy('email').execute()).toEqual([
    { email: 'ann@example.com', is_admin: 1 },
    { email: 'django@example.com', is_admin: 0 },
  ])
  await expectNoDemo(await startDemo(url, PRODUCTION))
})

test('without SESSION_SECRET, each database has its own secret, which outlives a restart', async () => {
  const [one, other] = [await freshExample(), await freshExample()]
  const user = one.visitor()
  await user.submit('/login', ADMIN)
  expect(await (await startExample(one.url)).visitor(user.cookies).isLoggedIn()).toBe(true)
  const sessions = await one.db.selectFrom('sessions').selectAll().where('id', '!=', 'secret').execute()
  await other.db.insertInto('sessions').values(sessions).execute()
  expect(await other.visitor(user.cookies).isLoggedIn()).toBe(false)
})
