import { cpSync, existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { emptyDatabase, onEachDatabase } from '../../../test/support/databases.js'
import { ROOT, runNode, scratchFolder } from '../../../test/support/processes.js'
import { freshExample, NEW_PASSWORD, startDemo, startExample } from './support/example.js'

const sharesOf = ({ text }) =>
  Array.from(text.matchAll(/<strong>(\d+)<\/strong>/g), ([, count]) => Number(count))

async function press(user, form) {
  const { _csrf } = await user.loadForm('/demo')
  const answer = await user.send('/demo', { form: { _csrf, ...form } })
  return answer.status === 303 ? user.send('/demo') : answer
}

onEachDatabase((kind) => {
  test('the demo logs in, wraps and starts over, and never shows or changes a real account', async () => {
    const { db, visitor, recordOf } = await freshExample(kind)
    // Three kinds of real account: imported with an old record, and taken over by password or by email.
    const bcryptRecord = await recordOf('admin@example.com')
    await db
      .insertInto('users')
      .values({ id: 'real', email: 'ann@example.com', password_hash: bcryptRecord })
      .execute()
    await db
      .updateTable('users')
      .set({ email: 'boss@example.com' })
      .where('email', '=', 'admin@example.com')
      .execute()
    const adopter = visitor()
    await adopter.logIn('django@example.com', 'demo-django')
    await adopter.submit('/password', { password: 'demo-django', newPassword: NEW_PASSWORD })
    const realEmails = ['ann@example.com', 'boss@example.com', 'django@example.com']
    const readReal = () =>
      db.selectFrom('users').selectAll().where('email', 'in', realEmails).orderBy('email').execute()
    const real = await readReal()

    const user = visitor()
    const pages = [await user.send('/demo')]
    for (const form of [
      { email: 'bcrypt@example.com' },
      { action: 'wrap' },
      { action: 'wrap' },
      { email: 'pbkdf2@example.com' },
      { action: 'start-over' },
      { email: 'pbkdf2@example.com' },
    ]) {
      pages.push(await press(user, form))
      expect(await readReal()).toEqual(real)
    }
    expect(pages.map((page) => sharesOf(page).join(' '))).toEqual([
      '1 0 4',
      '2 0 3',
      '2 1 2',
      '2 1 2',
      '3 0 2',
      '1 0 4',
      '2 0 3',
    ])
    for (const email of realEmails) expect((await press(user, { email })).status).toBe(400)
    const shown = pages.map(({ text }) => text).join()
    for (const { email, password_hash } of real) {
      expect([shown.includes(email), shown.includes(password_hash.slice(-20))]).toEqual([false, false])
    }
    expect((await user.send('/demo', { form: { action: 'wrap' } })).status).toBe(403)
    expect(await recordOf('bcrypt@example.com')).toMatch(/^\$2b\$/)
  })
})

test('the demo adds no account to a table that is in use', async () => {
  const url = await emptyDatabase('sqlite')
  await (await startExample(url))
    .visitor()
    .submit('/signup', { email: 'admin@example.com', password: NEW_PASSWORD })
  const { visitor, output } = await startDemo(url)
  const page = await press(visitor(), { action: 'start-over' })
  expect([sharesOf(page), page.text.includes('only to an empty table')]).toEqual([[1, 0, 0], true])
  expect(page.text + output.stdout).not.toContain('demo-admin')
  expect((await visitor().logIn('admin@example.com', NEW_PASSWORD)).status).toBe(303)
})

test('the app builds and runs once the demo folder is deleted', async () => {
  const root = scratchFolder()
  const [original, copy] = [ROOT, root].map((folder) => join(folder, 'examples/express-app'))
  mkdirSync(copy, { recursive: true })
  for (const name of ['src', 'views', 'public', 'package.json', 'tsconfig.json'])
    cpSync(join(original, name), join(copy, name), { recursive: true })
  for (const name of ['node_modules', 'examples/express-app/node_modules', 'tsconfig.base.json'])
    if (existsSync(join(ROOT, name))) symlinkSync(join(ROOT, name), join(root, name))
  rmSync(join(copy, 'src/demo'), { recursive: true })
  expect(await runNode([join(ROOT, 'node_modules/typescript/bin/tsc')], { cwd: copy })).toMatchObject({
    code: 0,
    stdout: '',
  })

  const { visitor, output } = await startExample(await emptyDatabase('sqlite'), {}, [
    join(copy, 'dist/main.js'),
    '--demo',
  ])
  expect(output.stdout).toContain('its folder has been deleted')
  const user = visitor()
  await user.submit('/signup', { email: 'ann@example.com', password: NEW_PASSWORD })
  expect([await user.isLoggedIn(), (await user.send('/demo')).status]).toEqual([true, 404])
  expect((await user.send('/login')).text).not.toContain('/demo')
})
