// A deploy may remove the folder that a running app was started in.
import { readdirSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { runModule, scratchFolder } from '../../../test/support/processes.js'

function logInAfterRemoval(TMPDIR) {
  const source = `
    import { rmdirSync } from 'node:fs'
    import { createHasher } from 'riffle-core'
    const folder = ${JSON.stringify(scratchFolder())}
    process.chdir(folder)
    process.cwd()
    rmdirSync(folder)
    const hasher = createHasher({ garlic: 4, threads: 3 })
    const logIn = async () => hasher.verify(await hasher.hash('right'), 'right')
    const outcome = await Promise.all([1, 2, 3, 4, 5, 6].map(logIn)).catch((error) => error.message)
    console.log(JSON.stringify({ outcome, isSameDirectory: process.cwd() === folder }))`
  return runModule(source, { env: { TMPDIR } }).then(({ stdout, stderr }) => JSON.parse(stdout || stderr))
}

describe.runIf(process.platform === 'linux')('when the working directory is gone', () => {
  test('new threads start, the directory is not changed, and no file is left', async () => {
    const temporary = scratchFolder()
    expect(await logInAfterRemoval(temporary)).toEqual({
      outcome: Array(6).fill(true),
      isSameDirectory: true,
    })
    expect(readdirSync(temporary)).toEqual([])
  })

  test('with no temporary folder either, the error names the cure', async () => {
    expect((await logInAfterRemoval('/dev/null')).outcome).toMatch(
      /was removed\. Restart the app, or set TMPDIR/,
    )
  })
})
