import { compareSync, hashSync } from 'bcrypt'
import express4 from 'express4'
import { expect, test, vi } from 'vitest'
import { ANN } from '../support/app-table.js'
import { createClient, serve } from '../support/http.js'
import { importSnippet, readPage } from '../support/manual.js'

const PAGE = 'docs/bcrypt.md'

test('the snippets of the page on bcrypt run, and its lengths are right', async () => {
  const { password } = ANN
  expect((await importSnippet(PAGE, 'Change the import', { password })).isRight).toBe(true)

  const { default: bcrypt } = await importSnippet(PAGE, 'Settings')
  const record = await bcrypt.hash(password, 10)
  expect(readPage(PAGE).replaceAll('\n  ', ' ')).toContain(
    `at least ${record.length} characters and a new salt has at least ${bcrypt.genSaltSync().length}.`,
  )
  vi.stubEnv('WRITE_BCRYPT', 'true')
  const { default: rolling } = await importSnippet(PAGE, 'Settings')
  expect(compareSync(password, await rolling.hash(password, 4))).toBe(true)

  const { isRight } = await importSnippet(PAGE, 'If you log in by hashing again')
  for (const user of [{ password: record }, { password: hashSync(password, 4) }]) {
    expect([await isRight(password, user), await isRight('wrong', user)]).toEqual([true, false])
  }
})

test('on Express 4, the guarded route passes a fault on instead of ending the process', async () => {
  const logIn = () => Promise.reject(new Error('The database is down.'))
  const { loginRoute } = await importSnippet('docs/passwords.md', 'Guard the route', { logIn })
  const app = express4()
    .post('/', express4.json(), loginRoute)
    .use((error, _req, res, _next) => res.status(500).send(error.message))
  const send = createClient(await serve(app))
  expect(await send('/', { json: ANN })).toMatchObject({ status: 500, text: 'The database is down.' })
})
