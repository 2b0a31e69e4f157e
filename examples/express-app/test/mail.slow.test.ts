import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { request } from 'node:http'
import { expect, test } from 'vitest'
import { onEachDatabase } from '../../../test/support/databases.js'
import { deferred, expectNoSecrets, range } from '../../../test/support/helpers.js'
import { alertOf, freshExample, NEW_PASSWORD, PRODUCTION } from './support/example.js'
import { startMailbox } from './support/mailbox.js'

const email = 'pbkdf2@example.com'

async function exampleWithMail(kind, env = {}, serverOptions = {}) {
  const mailbox = await startMailbox(serverOptions)
  const app = await freshExample(kind, { SMTP_URL: mailbox.url, ...env })
  async function askForLink(path, address) {
    await app.visitor().submit(path, { email: address })
    return mailbox.next()
  }
  /** The app sends what it has promised before it ends. */
  async function stop() {
    app.child.kill('SIGTERM')
    expect((await app.finished).code).toBe(0)
  }
  return { ...app, mailbox, askForLink, stop }
}

onEachDatabase((kind) => {
  test('a reset sets the password, ends sessions and links, and opens the throttle everywhere', async () => {
    const { visitor, db, output, askForLink } = await exampleWithMail(kind, { TRUSTED_PROXIES: '1' })
    const [thief, owner] = [visitor(), visitor()]
    await thief.logIn(email, 'demo-pbkdf2')
    const logInAtWork = async (password) =>
      (await visitor().submit('/login', { email, password }, { headers: { 'x-forwarded-for': '192.0.2.1' } }))
        .status
    for (const _ of range(10)) await logInAtWork('wrong')
    expect(await logInAtWork('demo-pbkdf2')).toBe(429)

    const older = await askForLink('/reset', email)
    const { to, subject, link, path } = await askForLink('/reset', ` ${email.toUpperCase()}`)
    expect([to, subject]).toEqual([email, 'Reset your password'])
    const token = link.searchParams.get('token')
    const rows = await db.selectFrom('links').selectAll().execute()
    expect(rows.map((row) => row.token_hash)).toContain(createHash('sha256').update(token).digest('hex'))
    for (const row of rows) expect(Number(row.expires_at)).toBeLessThanOrEqual(Date.now() + 30 * 60_000)

    expect((await owner.submit(path, { password: 'password password' })).status).toBe(400)
    const form = await owner.loadForm(path)
    expect(await thief.isLoggedIn()).toBe(true)
    expect((await owner.submit(path, { password: NEW_PASSWORD })).location).toBe('/account?changed')
    expect([await owner.isLoggedIn(), await thief.isLoggedIn()]).toEqual([true, false])
    expect([await logInAtWork('demo-pbkdf2'), await logInAtWork(NEW_PASSWORD)]).toEqual([401, 303])
    for (const used of [path, older.path]) {
      expect((await owner.send(used, { form: { ...form, password: `not ${NEW_PASSWORD}` } })).status).toBe(
        410,
      )
    }
    expectNoSecrets([rows, output], token, NEW_PASSWORD)
  })

  test('of two passwords sent to one link at once, one is set', async () => {
    const { visitor, askForLink } = await exampleWithMail(kind)
    for (const [page, address] of [
      ['/reset', email],
      ['/signup', 'new@example.com'],
    ]) {
      const { path } = await askForLink(page, address)
      const user = visitor()
      const form = await user.loadForm(path)
      const passwords = [`one ${NEW_PASSWORD}`, `two ${NEW_PASSWORD}`]
      const answers = await Promise.all(
        passwords.map((password) => user.send(path, { form: { ...form, password } })),
      )
      expect(answers.map(({ status }) => status).sort()).toEqual([303, 410])
      const winner = passwords[answers.findIndex(({ status }) => status === 303)]
      expect((await visitor().logIn(address, winner)).status).toBe(303)
    }
  })
})

test('the owner gets one mail for each change of password, and none for a sign-up or a failed change', async () => {
  const { visitor, mailbox, origin, askForLink, stop } = await exampleWithMail('sqlite')
  await visitor().submit((await askForLink('/signup', 'new@example.com')).path, { password: NEW_PASSWORD })
  const user = visitor()
  await user.logIn(email, 'demo-pbkdf2')
  await user.submit('/password', { password: 'wrong', newPassword: NEW_PASSWORD })
  const form = { ...(await user.loadForm('/password')), password: 'demo-pbkdf2', newPassword: NEW_PASSWORD }
  await Promise.all(range(2).map(() => user.send('/password', { form })))
  await visitor().submit((await askForLink('/reset', email)).path, { password: `new ${NEW_PASSWORD}` })
  await stop()
  const notice = [email, 'Your password was changed', `${origin}/reset`]
  expect(mailbox.notices.map(({ to, subject, link }) => [to, subject, link.href])).toEqual([notice, notice])
})

test('a link dies with age, and when the password is changed', async () => {
  const { visitor, db, askForLink } = await exampleWithMail('sqlite')
  const user = visitor()
  const old = await askForLink('/reset', email)
  await db
    .updateTable('links')
    .set({ expires_at: Date.now() - 1 })
    .execute()
  const { path } = await askForLink('/reset', email)
  expect([(await user.send(old.path)).status, (await user.send(path)).status]).toEqual([410, 200])
  await user.logIn(email, 'demo-pbkdf2')
  await user.submit('/password', { password: 'demo-pbkdf2', newPassword: NEW_PASSWORD })
  for (const dead of [path, '/choose-password', '/choose-password?token=a&token=b'])
    expect((await user.send(dead)).status).toBe(410)
})

test('every address gets the same answers, before any mail is sent', async () => {
  const greeting = deferred()
  const onConnect = (_session, done) => greeting.promise.then(() => done())
  const { visitor, mailbox, recordOf, stop } = await exampleWithMail('sqlite', {}, { onConnect })
  const record = await recordOf(email)
  const user = visitor()
  async function answersFor(address) {
    const answers = []
    for (const path of range(8).map((n) => (n < 4 ? '/reset' : '/signup'))) {
      const { status, location, text } = await user.submit(path, { email: address, password: NEW_PASSWORD })
      answers.push({ status, location, text: text.replaceAll(address, '').replace(/\d+ minutes/, '') })
    }
    return answers
  }
  const known = await answersFor(email)
  expect(await answersFor('nobody@example.com')).toEqual(known)
  expect(known.map(({ status }) => status)).toEqual([303, 303, 303, 429, 303, 303, 303, 429])
  expect(alertOf(known[3])).toContain('Try again in')

  greeting.resolve()
  await stop()
  expect(mailbox.mails.map(({ to, subject }) => `${to}: ${subject}`).sort()).toEqual(
    [
      'nobody@example.com: Finish creating your account',
      `${email}: Reset your password`,
      `${email}: You already have an account`,
    ].flatMap((line) => [line, line, line]),
  )
  expect([await recordOf(email), await recordOf('nobody@example.com')]).toEqual([record, undefined])
})

test('a link never takes its host from the request, and goes to one address', async () => {
  const { visitor, mailbox, origin } = await exampleWithMail('sqlite', { TRUSTED_PROXIES: '1' })
  const user = visitor()
  for (const list of ['ann,bob@example.com', 'ann<bob@example.com>', 'ann@example.com\r\nBcc: bob'])
    expect((await user.submit('/signup', { email: list })).status).toBe(400)

  // fetch does not let a caller set Host.
  const headers = {
    host: 'other.example',
    'x-forwarded-host': 'other.example',
    cookie: [...user.cookies.values()].join('; '),
    'content-type': 'application/x-www-form-urlencoded',
  }
  const body = new URLSearchParams({ ...(await user.loadForm('/reset')), email })
  await once(request(`${origin}/reset`, { method: 'POST', headers }).end(String(body)), 'response')
  expect((await mailbox.next()).link.origin).toBe(origin)
})

test('production mails only over TLS unless told otherwise, and logs a mail that fails', async () => {
  const env = { ...PRODUCTION, PUBLIC_URL: 'https://app.example.com/' }
  const strict = await exampleWithMail('sqlite', env)
  expect((await strict.visitor().submit('/signup', { email })).status).toBe(303)
  await strict.stop()
  expect([strict.mailbox.mails, strict.output.stdout]).toEqual([[], expect.stringContaining('not mailed')])
  expectNoSecrets(strict.output, 'token=', 'p@ss', 'p%40ss')

  const { visitor } = await freshExample('sqlite', {
    ...env,
    SMTP_URL: `${strict.mailbox.url}?requireTLS=false`,
  })
  await visitor().submit('/signup', { email })
  const { from, link } = await strict.mailbox.next()
  expect([from, link.origin]).toEqual(['no-reply@app.example.com', 'https://app.example.com'])
})
