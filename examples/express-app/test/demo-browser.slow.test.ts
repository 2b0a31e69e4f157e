import { join } from 'node:path'
import axe from 'axe-core'
import { riffleShuffle } from 'riffle-core/graph'
import { expect, test } from 'vitest'
import { executablePath, launch } from './support/browser.js'
import { freshExample } from './support/example.js'

const PATIENT = { timeout: 30_000 }
const orderOf = (salt) => riffleShuffle(Buffer.from(salt), 3).permutation.join(' ')

async function openDemo(options) {
  const app = await freshExample()
  const page = await (await (await launch()).newContext({ baseURL: app.origin, ...options })).newPage()
  const problems = []
  page.on('pageerror', (error) => problems.push(error.message))
  page.on('console', (message) => /status of 400/.test(message.text()) || problems.push(message.text()))
  const submit = (name) =>
    Promise.all([page.waitForEvent('load'), page.getByRole('button', { name }).press('Enter')])
  return { ...app, page, problems, submit, text: (selector) => page.locator(selector).innerText() }
}

/** The numbers on the cards, from left to right as the browser has placed them. */
const cardsOn = (page) =>
  page.locator('[data-places] .number').evaluateAll((numbers) =>
    numbers
      .sort((one, other) => one.getBoundingClientRect().x - other.getBoundingClientRect().x)
      .map((number) => number.textContent)
      .join(' '),
  )

test.runIf(executablePath).for([
  ['light', 1200],
  ['dark', 1200],
  ['dark', 320],
])('the migration works, and axe finds nothing, in %s mode at %i pixels', async ([colorScheme, width]) => {
  const options = { colorScheme, viewport: { width, height: 800 }, reducedMotion: 'reduce' }
  const { page, problems, submit, text, recordOf, output, origin } = await openDemo(options)
  async function inspect(name) {
    await page.evaluate(axe.source)
    const { violations } = await page.evaluate('axe.run({ preload: false })')
    expect(
      violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`)),
      name,
    ).toEqual([])
    expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBeLessThanOrEqual(width)
    const folder = process.env.RIFFLE_TEST_SCREENSHOTS
    const path = folder && join(folder, `demo-${name}-${colorScheme}-${width}.png`)
    if (path) await page.screenshot({ path, caret: 'initial', fullPage: true })
  }
  async function logIn(email) {
    const before = await recordOf(email)
    await submit(`Log in as ${email}`)
    const shown = await page.locator('.parts dd').allInnerTexts()
    expect(shown.join('')).toBe(before + (await recordOf(email)))
    return page.locator('.parts dt').allInnerTexts()
  }

  expect(output.stdout).toContain(`Open the demo: ${origin}/demo\n`)
  await page.goto('/login')
  await inspect('login')
  await page.getByRole('link', { name: 'See it happen in the demo' }).click()
  expect(await text('#shares')).toBe('0 Riffle\n0 wrapped\n4 old')
  await inspect('landing')
  const parts = ['scheme', 'cost', 'salt', 'hash']
  expect(await logIn('django@example.com')).toEqual([...parts, ...parts])
  await submit('Wrap the old records')
  expect(await text('#shares')).toBe('1 Riffle\n3 wrapped\n0 old')
  expect(await logIn('admin@example.com')).toContain('hash of the old hash')
  await inspect('upgraded')
  await submit('Start over')
  expect(await text('#shares')).toBe('0 Riffle\n0 wrapped\n4 old')
  for (const path of ['/demo/how-it-works', '/account', '/admin', '/password']) {
    await page.goto(path)
    await inspect(path.split('/').at(-1))
  }
  expect(problems).toEqual([])
})

test.runIf(executablePath)('the keyboard steps through the real shuffle of a typed salt', async () => {
  const { page, problems, text } = await openDemo({ reducedMotion: 'reduce' })
  await page.goto('/demo/how-it-works')
  const salt = '<b>"sel" & ça</b>'
  await page.getByLabel('Salt', { exact: true }).fill('short')
  await expect.poll(() => text('#summary'), PATIENT).toContain('This salt has 5')
  await page.getByLabel('Salt', { exact: true }).fill(salt)
  await expect.poll(() => text('#summary'), PATIENT).toContain(orderOf(salt))
  expect(await cardsOn(page)).toBe('0 1 2 3 4 5 6 7')

  // Past the password, the random salt and Back, to Next.
  for (let tabs = 0; tabs < 4; tabs++) await page.keyboard.press('Tab')
  for (let step = 0; step < 2 * riffleShuffle(Buffer.from(salt), 3).rounds; step++) {
    expect(await text('#shuffle .caption')).not.toContain('the shuffle stops')
    await page.keyboard.press('Enter')
  }
  expect([await cardsOn(page), await page.evaluate(() => document.getAnimations().length)]).toEqual([
    orderOf(salt),
    0,
  ])

  const filledCells = page.locator('#cells [data-from]:not(.off)')
  expect(await filledCells.count()).toBe(0)
  await page.getByLabel('Step of the cells').press('End')
  expect([await filledCells.count(), await text('#cells .caption')]).toEqual([
    56,
    expect.stringContaining('last cell'),
  ])
  expect(await text('#compare')).toMatch(
    /"sel" & ça<\/b>!.*\d+ of 96 lines have moved.*Another password.*No line has moved/s,
  )

  const readDrawings = () =>
    Promise.all(['#graph', '#cells'].map((id) => page.locator(`${id} svg`).innerHTML()))
  const [graph, cells] = await readDrawings()
  await page.getByLabel('A made-up password').fill('something else')
  await expect.poll(() => text('#compare'), PATIENT).toContain('something else')
  const [newGraph, newCells] = await readDrawings()
  expect([newGraph === graph, newCells === cells, await filledCells.count()]).toEqual([true, false, 56])

  await page.emulateMedia({ reducedMotion: 'no-preference' })
  await page.locator('#shuffle').getByRole('button', { name: 'Play' }).press('Space')
  await expect.poll(() => text('#shuffle .caption'), PATIENT).toContain('Round')
  await page.getByRole('button', { name: 'Pause' }).press('Space')
  await page.getByRole('button', { name: 'Random salt' }).press('Enter')
  await expect.poll(() => text('#compare'), PATIENT).toContain(await page.locator('#salt').inputValue())
  expect(problems).toEqual([])
})

test.runIf(executablePath)('without JavaScript, the page shows the last step', async () => {
  const { page, submit } = await openDemo({ javaScriptEnabled: false })
  await page.goto('/demo/how-it-works')
  await page.locator('#salt').fill('another salt')
  await submit('Shuffle')
  expect(await cardsOn(page)).toBe(orderOf('another salt'))
})
