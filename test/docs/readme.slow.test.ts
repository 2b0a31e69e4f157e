import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { ANN, appTable } from '../support/app-table.js'
import { createClient } from '../support/http.js'
import { snippet, snippetFolder } from '../support/manual.js'
import { start } from '../support/processes.js'

function runSnippet(cwd, heading, addition = '') {
  writeFileSync(join(cwd, 'app.mjs'), snippet('README.md', heading, 'js') + addition)
  return start(process.execPath, ['app.mjs'], { cwd, env: { PORT: '0' } })
}

test.for(['Hash and verify', 'Switch from bcrypt'])('the README prints true under "%s"', async (heading) => {
  expect(await runSnippet(snippetFolder(), heading).finished).toMatchObject({
    code: 0,
    stdout: 'true\n',
    stderr: '',
  })
})

async function startApp(cwd) {
  const printPort = `server.on('listening', () => console.log('port', server.address().port))`
  const [, port] = await runSnippet(cwd, 'Log in with Passport', printPort).waitFor(/port (\d+)\n/)
  return createClient(`http://127.0.0.1:${port}`)
}

test(`the README's app answers in an empty folder, and upgrades the rows of an existing table`, async () => {
  expect((await (await startApp(snippetFolder()))('/login', { form: ANN })).status).toBe(401)
  const cwd = snippetFolder()
  const { recordOf } = await appTable(join(cwd, 'app.sqlite'))
  expect((await (await startApp(cwd))('/login', { form: ANN })).text).toBe('{"id":1}')
  expect(await recordOf(1)).toMatch(/^\$riffle\$g=13,l=1\$/)
})
