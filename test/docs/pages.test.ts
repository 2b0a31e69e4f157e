import { existsSync, readdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { defaultSchemes } from 'riffle-migrate'
import { expect, test } from 'vitest'
import { PAGES, readPage, snippetFolder, snippetsOf } from '../support/manual.js'
import { ROOT, runNode } from '../support/processes.js'

/** What snippets take from the reader's own app. */
const APP = `
  import type { Kysely } from 'kysely'
  import type { Migrator } from 'riffle-migrate'
  interface Row { id: number; email: string; password_hash: string; salt: string | null; disabled: number }
  declare global {
    const db: Kysely<{ users: Row }>
    const users: Migrator<Omit<Row, 'password_hash'>, number>
    const user: { _id: string; password: string } | null
    const password: string
    const User: { updateOne(filter: object, update: object): Promise<unknown> }
    const logIn: (login: string, password: string) => Promise<{ id: number } | undefined>
    namespace Express { interface User { id: number } }
    const pool: import('pg').Pool
  }
  const appDb = db
  export { appDb as db }`

/** Their snippets need packages that only integration/ installs, and are checked there. */
const CHECKED_APART =
  /^docs\/(recipes|orms|frameworks|authjs|better-auth)\.md$|^packages\/(authjs|better-auth)-riffle\//

const MISTAKES = `
  import { createMigrator } from 'riffle-migrate'
  const columns = { id: 'id', login: 'email', hash: 'password_hash' } as const
  // @ts-expect-error
  createMigrator({ db, table: 'user', columns })
  // @ts-expect-error
  createMigrator({ db, table: 'users', columns: { ...columns, hash: 'password' } })
  const result = await createMigrator({ db, table: 'users', columns }).authenticate('', '')
  // @ts-expect-error
  if (result.ok) result.user.password_hash`

test('every snippet passes the type checker, and a wrong table or column does not', async () => {
  const cwd = snippetFolder()
  const sources = PAGES.filter((page) => !CHECKED_APART.test(page)).flatMap((page) =>
    snippetsOf(page)
      .filter(({ language }) => language === 'ts' || language === 'js')
      .map(({ language, code }, index) => [`${page.replaceAll(/\W/g, '-')}-${index}.${language}`, code]),
  )
  expect(sources.length).toBeGreaterThan(15)
  const compilerOptions = {
    module: 'nodenext',
    strict: true,
    checkJs: true,
    skipLibCheck: true,
    types: ['node'],
  }
  const files = [
    ...sources,
    ['db.ts', APP],
    ['mistakes.ts', MISTAKES],
    ['package.json', '{ "type": "module" }'],
    ['tsconfig.json', JSON.stringify({ compilerOptions })],
  ]
  for (const [name, text] of files) writeFileSync(join(cwd, name), text)
  const checked = await runNode([join(ROOT, 'node_modules/typescript/bin/tsc'), '--noEmit'], { cwd })
  expect(checked).toMatchObject({ code: 0, stdout: '' })
})

test('every link leads to a file, and to a heading of it', () => {
  const anchorsOf = (page) =>
    Array.from(readPage(page).matchAll(/^#+ (.*)/gm), ([, title]) => title.toLowerCase().replaceAll(' ', '-'))
  const links = PAGES.flatMap((page) =>
    Array.from(readPage(page).matchAll(/\]\(([^)#]*)#?([^)]*)\)/g), ([, path, anchor]) => ({
      page,
      anchor,
      target: path ? join(dirname(page), path) : page,
    })),
  )
  expect(links.length).toBeGreaterThan(PAGES.length)
  const isBroken = ({ target, anchor }) =>
    !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor))
  expect(links.filter(isBroken)).toEqual([])
})

test('the manual names every error code and scheme', () => {
  const [errorNames] = /(?<=type ErrorName = ).*/.exec(readPage('test/api/riffle-core.txt'))
  const documented = readPage('docs/troubleshooting.md').match(/(?<=^\| `ERR_RIFFLE_)\w+/gm)
  expect(documented).toEqual(errorNames.match(/\w+/g))
  for (const page of ['docs/legacy-formats.md', 'docs/stored-formats.md']) {
    expect(defaultSchemes().filter(({ id }) => !readPage(page).includes(`\`${id}\``))).toEqual([])
  }
})

test('the manual explains every warning code', () => {
  const sources = readdirSync(join(ROOT, 'packages')).flatMap((name) =>
    readdirSync(join(ROOT, 'packages', name, 'src'), { recursive: true })
      .filter((file) => file.endsWith('.ts'))
      .map((file) => readPage(`packages/${name}/src/${file}`)),
  )
  const variables = ['RIFFLE_DATABASE_URL', 'RIFFLE_PEPPERS', 'RIFFLE_VERIFY_ONLY']
  const codes = sources.flatMap((source) => source.match(/(?<=')RIFFLE_\w+(?=')/g) ?? [])
  expect(codes.length).toBeGreaterThan(15)
  const page = readPage('docs/troubleshooting.md')
  expect(codes.filter((code) => !variables.includes(code) && !page.includes(`\`${code}\``))).toEqual([])
})
