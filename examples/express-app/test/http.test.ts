import { expect, test } from 'vitest'
import { alertOf, fieldsOf, freshExample, NEW_PASSWORD } from './support/example.js'

const ADMIN = { email: 'admin@example.com', password: 'demo-admin' }

test('forms need their token, text stays text, and pages keep to their audience', async () => {
  const { visitor, db } = await freshExample()
  const user = visitor()
  const page = await user.send('/login')
  expect(page.headers.get('content-security-policy')).toMatch(/^default-src 'none';(?!.*unsafe)/)
  expect(await db.selectFrom('sessions').selectAll().where('id', '!=', 'secret').execute()).toEqual([])
  for (const token of [{}, { _csrf: 'f'.repeat(64) }, { _csrf: 'é'.repeat(64) }]) {
    expect((await user.send('/login', { form: { ...token, ...ADMIN } })).status).toBe(403)
  }
  expect((await user.submit('/login', ADMIN, { headers: { 'sec-fetch-site': 'same-site' } })).status).toBe(
    403,
  )
  for (const path of ['/account', '/account/graph.svg', '/password', '/admin'])
    expect((await user.send(path)).location).toMatch(/^\/login/)

  const email = '"><script>@example.com'
  const pages = [await user.logIn(email, 'x')]
  await user.submit('/signup', { email: 'ann@example.com', password: NEW_PASSWORD, is_admin: '1' })
  await db.updateTable('users').set({ email }).where('email', '=', 'ann@example.com').execute()
  pages.push(await user.send('/account'), await user.send('/password'))
  for (const { text } of pages)
    expect([text.includes('&lt;script&gt;'), text.includes('<script>')]).toEqual([true, false])
  expect(pages[1].text).toMatch(/^(?!.*was stored).*Your password is stored as/s)
  expect((await user.send('/admin')).status).toBe(403)
})

test('an expired form comes back ready to send, and a login returns only to a page of this site', async () => {
  const { visitor } = await freshExample()
  const user = visitor()
  const { location } = await user.send('/admin?a=1&b=2')
  const expired = await user.send(location, { form: { _csrf: 'old', ...ADMIN } })
  expect([expired.status, alertOf(expired)]).toEqual([403, expect.stringContaining('expired')])
  const form = { ...fieldsOf(expired.text), password: ADMIN.password }
  expect((await user.send(location, { form })).location).toBe('/admin?a=1&b=2')

  for (const next of ['//example.com', '/\\example.com', '/\t/example.com', 'https://example.com']) {
    expect((await user.submit(`/login?next=${encodeURIComponent(next)}`, ADMIN)).location).toBe('/account')
  }

  const logout = await user.send('/logout', { form: {} })
  expect([logout.status, await user.isLoggedIn()]).toEqual([403, true])
  await user.send('/logout', { form: fieldsOf(logout.text) })
  expect(await user.isLoggedIn()).toBe(false)
})

test('without SMTP_URL a reset link is printed, and it works once', async () => {
  const { visitor, waitFor } = await freshExample()
  await visitor().submit('/reset', { email: ADMIN.email })
  const [link] = await waitFor(/\/choose-password\?token=\w{64}/)
  expect((await visitor().submit(link, { password: NEW_PASSWORD })).location).toBe('/account?changed')
  expect((await visitor().send(link)).status).toBe(410)
})
