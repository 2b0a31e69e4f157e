// riffle-migrate/bcrypt in an import script, in a bundle and under the type checker.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import native from 'bcrypt'
import { build } from 'esbuild'
import { createPasswords } from 'riffle-migrate'
import { createBcrypt } from 'riffle-migrate/bcrypt'
import { expect, test } from 'vitest'
import { cheapHasher, range } from '../../../test/support/helpers.js'
import { snippetFolder } from '../../../test/support/manual.js'
import { ROOT, runNode, scratchFolder } from '../../../test/support/processes.js'

test('10,000 hashes and 10,000 compares finish, and a login among the hashes does not wait for them', async () => {
  const hasher = cheapHasher({ threads: 1, maxQueue: 2 })
  const bcrypt = createBcrypt({ hasher })
  const record = bcrypt.hashSync('secret')
  let done = 0
  const hashes = range(10_000).map((index) =>
    createBcrypt({ hasher })
      .hash(`${index}`, 10)
      .finally(() => done++),
  )
  const logins = [bcrypt.compare('secret', record), createPasswords({ hasher }).verify(record, 'secret')]
  expect(await Promise.all(logins)).toEqual([true, true])
  expect(done).toBeLessThan(10)
  const records = await Promise.all(hashes)
  const answers = await Promise.all(records.map((each, index) => bcrypt.compare(`${index}`, each)))
  expect([new Set(answers), hasher.stats().refused]).toEqual([new Set([true]), 0])
})

test.for(['cjs', 'esm'])('every call works in a %s bundle with no node_modules', async (format) => {
  const contents = `
    import bcrypt from 'riffle-migrate/bcrypt'
    async function main() {
      const old = ${JSON.stringify(native.hashSync('sécret', 4))}
      for (const record of [old, bcrypt.hashSync('sécret'), await bcrypt.hash('sécret', 10)]) {
        for (const password of ['sécret', 'wrong']) {
          const again = [bcrypt.hashSync(password, record), await bcrypt.hash(password, record)]
          console.log(bcrypt.compareSync(password, record), await bcrypt.compare(password, record), ...again.map((each) => each === record))
        }
      }
    }
    main()`
  const cwd = scratchFolder()
  const outfile = join(cwd, format === 'cjs' ? 'app.cjs' : 'app.mjs')
  await build({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    platform: 'node',
    format,
    outfile,
    logLevel: 'error',
  })
  const { stdout, stderr } = await runNode([outfile], { cwd })
  expect(stderr).toContain('RIFFLE_NO_BCRYPT_ADDON')
  expect(stdout).toBe('true true true true\nfalse false false false\n'.repeat(3))
})

test('the types fit code that was written for either package', async () => {
  const cwd = snippetFolder()
  const source = `
    import bcrypt, * as named from 'riffle-migrate/bcrypt'
    import type * as native from 'bcrypt'
    import type * as bcryptjs from 'bcryptjs'
    import { promisify } from 'node:util'
    export const asNative: Omit<typeof native, 'default'>[] = [bcrypt, named]
    export const asBcryptjs: Omit<typeof bcryptjs, 'default'>[] = [bcrypt, named]
    declare const done: (error: Error | null, record: string) => void
    declare const next: (error?: Error) => void
    bcrypt.hash('secret', 10, (error, record) => (error ? next(error) : done(error, record)))
    export const record: Promise<string> = promisify(bcrypt.hash)('secret', 10)
    // @ts-expect-error
    bcrypt.compare('secret', undefined)`
  for (const name of ['app.mts', 'app.cts']) writeFileSync(join(cwd, name), source)
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--types', 'node']
  const checked = await runNode(
    [join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags, 'app.mts', 'app.cts'],
    { cwd },
  )
  expect(checked).toMatchObject({ code: 0, stdout: '' })
})
