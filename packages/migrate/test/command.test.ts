import { writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { cheapHasher, KEY_A, KEY_B } from '../../../test/support/helpers.js'
import { scratchFolder } from '../../../test/support/processes.js'
import { version } from '../package.json'
import { command } from './support/command.js'
import { BCRYPT, bcryptRows, rowsOf, usersTable } from './support/users-table.js'

const hex = (key) => Buffer.from(key).toString('hex')

test('--version is that of the package', async () => {
  expect(await command(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` })
})

test.for([
  [['audit', '--url', 'gone.sqlite'], /no SQLite file at .*gone\.sqlite\. Check the path in --url/],
  [['audit', '--url', '.env'], /not a database\. Check the path/],
  [['audit', '--url', 'mongodb://user:secret@db/app'], /^[^@]*must start with postgres:.*--config/],
  [['audit'], /DATABASE_URL.*--env-file \.env/],
  [['rotate-pepper', '--url', 'gone.sqlite'], /Set RIFFLE_PEPPERS/],
  [['audit', '--config', 'users.ts'], /npm install --save-dev tsx/],
])('%j names the cause and the next step', async ([args, message]) => {
  const cwd = scratchFolder()
  writeFileSync(join(cwd, '.env'), 'DATABASE_URL=app.sqlite\n')
  // An enum, so that a Node which strips types by itself cannot run it either.
  writeFileSync(join(cwd, 'users.ts'), 'export enum Role { admin }')
  expect(await command(args, { cwd })).toMatchObject({ code: 2, stderr: expect.stringMatching(message) })
})

test.for(['utf8', 'utf16le'])('--env-file reads a file that Windows saved as %s', async (encoding) => {
  const cwd = dirname((await usersTable('sqlite', bcryptRows(2))).url)
  writeFileSync(join(cwd, '.env'), '\ufeffDATABASE_URL="file:./test.sqlite"\r\n', encoding)
  const { stdout } = await command(['audit', '--json', '--env-file', '.env'], { cwd })
  expect(JSON.parse(stdout).total).toBe(2)
})

test('rotate-pepper leads with the rows that it skips, and tells a missing key from a cut record', async () => {
  const peppered = await cheapHasher({ peppers: [KEY_A] }).hash('right')
  const { url } = await usersTable('sqlite', rowsOf(peppered, BCRYPT.slice(0, 50)))
  const rotateTo = (key) => command(['rotate-pepper', '--url', url], { env: { RIFFLE_PEPPERS: hex(key) } })
  expect(await rotateTo(KEY_B)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(
      /^Table: .*\n2 rows must be skipped.*Next: add the missing key to RIFFLE_PEPPERS/s,
    ),
  })
  expect(await rotateTo(KEY_A)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(
      /^Table: .*\n1 row must be skipped.*is on the first entry.*deploy with it alone/s,
    ),
  })
})
