import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test, vi } from 'vitest'
import { executablePath, launch } from './support/browser.js'
import { freshExample, NEW_PASSWORD, startExample } from './support/example.js'
import { startMailbox } from './support/mailbox.js'
import { startSlowProxy } from './support/slow-proxy.js'

async function openTab(browser, baseURL, viewport, problems) {
  const page = await (await browser.newContext({ baseURL, viewport })).newPage()
  // A refused login is a 4xx, which the console shows too. A CSP violation or a missing file is a problem.
  page.on(
    'console',
    (message) => /status of 4(0[013]|10)/.test(message.text()) || problems.push(message.text()),
  )
  async function submit(button, fields = {}) {
    for (const [label, value] of Object.entries(fields))
      await page.getByLabel(label, { exact: true }).fill(value)
    await Promise.all([page.waitForEvent('load'), page.getByRole('button', { name: button }).click()])
  }
  async function inspect(name) {
    expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBeLessThanOrEqual(
      viewport.width,
    )
    expect(await page.locator('input:not([type=hidden]):not([autocomplete])').count(), name).toBe(0)
    const folder = process.env.RIFFLE_TEST_SCREENSHOTS
    if (folder)
      await page.screenshot({
        path: join(folder, `${name}-${viewport.width}.png`),
        caret: 'initial',
        fullPage: true,
      })
  }
  return { page, submit, inspect, text: (selector) => page.locator(selector).innerText() }
}

test.runIf(executablePath).for([
  { width: 900, height: 600 },
  { width: 360, height: 740 },
])('Chromium goes through every flow at $width pixels', async (viewport) => {
  const { origin, waitFor } = await freshExample()
  const browser = await launch()
  const problems = []
  const [admin, user] = [
    await openTab(browser, origin, viewport, problems),
    await openTab(browser, origin, viewport, problems),
  ]

  await admin.page.goto('/admin')
  await admin.submit('Log in', { Email: 'admin@example.com', Password: 'demo-admin' })
  expect(await admin.text('#summary')).toMatch(/^3 of 4/)

  await user.page.goto('/')
  await user.page.locator('#email:focus').waitFor()
  expect(await user.text('.demo')).toMatch(/django@example.com\s+demo-django/)
  await user.submit('Log in', { Email: 'django@example.com', Password: 'a typo' })
  expect(await user.text('[role=alert]')).toBe('That email and password do not match.')
  await user.page.locator('#password:focus').fill('demo-django')
  await user.page.getByRole('button', { name: 'Show password' }).click()
  expect(await user.page.locator('#password').getAttribute('type')).toBe('text')
  await user.inspect('login')
  await user.page.context().clearCookies()
  await user.submit('Log in')
  expect(await user.text('[role=alert]')).toContain('expired')
  await user.inspect('expired')
  await user.submit('Log in', { Password: 'demo-django' })
  expect([await user.text('#had'), await user.text('#has')]).toEqual(['django-pbkdf2', 'riffle g=13,l=1'])
  expect(await user.page.getByAltText('A riffle graph').evaluate((image) => image.naturalWidth)).toBe(340)
  await user.inspect('account')
  await admin.page.reload()
  expect(await admin.text('#summary')).toMatch(/^2 of 4/)
  await admin.inspect('admin')

  await user.submit('Log out')
  await user.page.getByRole('link', { name: 'Sign up' }).click()
  await user.submit('Sign up', { Email: 'new@example.com', Password: 'password password' })
  expect(await user.text('[role=alert]')).toContain('Repeated')
  await user.inspect('signup')
  await user.submit('Sign up', { Password: NEW_PASSWORD })
  await user.inspect('new-account')
  await admin.submit('Log out')
  await admin.submit('Log in', { Email: 'new@example.com', Password: NEW_PASSWORD })

  await user.page.getByRole('link', { name: 'Change password' }).click()
  await user.inspect('password')
  await user.submit('Change password', {
    'Current password': NEW_PASSWORD,
    'New password': `${NEW_PASSWORD} again`,
  })
  expect(await user.text('[role=status]')).toContain('Your password is changed')
  await admin.page.reload()
  expect(await admin.text('h1')).toBe('Log in')

  await admin.page.getByRole('link', { name: 'Forgot your password?' }).click()
  await admin.inspect('reset')
  await admin.submit('Send the link', { Email: 'new@example.com' })
  await admin.inspect('sent')
  const [link] = await waitFor(/http\S+token=\w{64}/)
  await admin.page.goto(link)
  await admin.inspect('choose-password')
  await admin.submit('Save password', { 'New password': `${NEW_PASSWORD} once more` })
  expect(await admin.text('[role=status]')).toContain('Your password is changed')
  for (const [name, path] of Object.entries({ 'used-link': link, forbidden: '/admin', logout: '/logout' })) {
    await admin.page.goto(path)
    await admin.inspect(name)
  }
  expect(problems).toEqual([])
})

test.runIf(executablePath).for([
  { javaScriptEnabled: true, gapMs: 150 },
  { javaScriptEnabled: false, gapMs: 30 },
  { javaScriptEnabled: false, gapMs: 200 },
])('a double click works at 250 ms of latency (%j)', async ({ javaScriptEnabled, gapMs }) => {
  const mailbox = await startMailbox()
  const plain = await freshExample()
  const withMail = await startExample(plain.url, { SMTP_URL: mailbox.url })
  const proxies = [await startSlowProxy(plain.origin, 250), await startSlowProxy(withMail.origin, 250)]
  const page = await (await (await launch()).newContext({ javaScriptEnabled })).newPage()

  async function doubleClick(proxy, path, fields, landing) {
    await page.goto(proxy.origin + path)
    for (const [name, value] of Object.entries(fields)) await page.locator(`#${name}`).fill(value)
    const { x, y } = await page.locator('main form > button').boundingBox()
    const { posts, release } = proxy.holdAnswers()
    await page.mouse.click(x + 9, y + 9)
    await vi.waitUntil(() => posts.length === 1, { timeout: 60_000, interval: 5 })
    await sleep(gapMs)
    await page.mouse.click(x + 9, y + 9)
    if (!javaScriptEnabled) await vi.waitUntil(() => posts.length === 2, { timeout: 60_000, interval: 5 })
    release()
    // waitForURL would reject if it saw the first click's navigation being cancelled.
    await expect.poll(() => page.url(), { timeout: 60_000 }).toBe(proxy.origin + landing)
    await page.waitForLoadState()
    return posts.length
  }
  const [email, password, newPassword] = ['ann@example.com', NEW_PASSWORD, `new ${NEW_PASSWORD}`]
  const counts = [
    await doubleClick(proxies[0], '/signup', { email, password }, '/account'),
    await doubleClick(proxies[0], '/password', { password, newPassword }, '/account?changed'),
    await doubleClick(proxies[0], '/logout', {}, '/login'),
    await doubleClick(proxies[0], '/login', { email, password: newPassword }, '/account'),
  ]
  for (const [form, address, landing] of [
    ['/reset', email, '/account?changed'],
    ['/signup', 'bob@example.com', '/account'],
  ]) {
    counts.push(await doubleClick(proxies[1], form, { email: address }, `${form}/sent`))
    const { path } = await vi.waitUntil(() => mailbox.mails.find(({ to }) => to === address), {
      timeout: 60_000,
    })
    counts.push(await doubleClick(proxies[1], path, { password }, landing))
    expect(await page.locator('main').innerText()).toContain(address)
  }
  expect(Math.min(...counts)).toBe(javaScriptEnabled ? 1 : 2)
})
