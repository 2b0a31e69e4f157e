import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished } from 'vitest'
import { snippetsOf } from '../../../support/manual.js'
import { ROOT, runNode } from '../../../support/processes.js'

export const INTEGRATION = join(ROOT, 'test/integration')

const COMPILER_OPTIONS = {
  module: 'nodenext',
  target: 'es2023',
  strict: true,
  skipLibCheck: true,
  types: ['node'],
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  useDefineForClassFields: false,
}

/** The TypeScript under a heading of the manual, by the file name that each snippet starts with. */
export function section(page, heading) {
  const found = snippetsOf(`docs/${page}.md`).filter(
    (each) => each.heading === heading && each.language === 'ts',
  )
  if (found.length === 0) throw new Error(`${page} has no TypeScript under "${heading}".`)
  return Object.fromEntries(found.map(({ code }) => [/^\/\/ (\S+\.ts)\n/.exec(code)[1], code]))
}

/** The manual's config for next-auth 4, which is installed here under another name. */
export const nextAuth4Config = () =>
  section('authjs', 'next-auth 4')['auth.ts'].replace("'next-auth'", "'next-auth-4'")

/** The manual's passwords.ts at the lowest cost. */
export function cheapPasswords() {
  const { 'passwords.ts': code } = section('orms', 'Before you start')
  return { 'passwords.ts': code.replace('createHasher()', 'createHasher({ garlic: 4, threads: 1 })') }
}

/**
 * Lays out an app: `apps` name folders of test/integration/apps, which hold what snippets take from the reader, and
 * `files` are the snippets. It stands inside test/integration, so that it finds the packages there.
 */
export function layOutApp(apps, files) {
  mkdirSync(join(INTEGRATION, 'build'), { recursive: true })
  const folder = mkdtempSync(join(INTEGRATION, 'build/app-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  for (const app of apps) cpSync(join(INTEGRATION, 'apps', app), folder, { recursive: true })
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text)
  return folder
}

/** Type-checks and compiles an app, and returns the function that imports one of its modules. */
export async function compile(folder) {
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions: COMPILER_OPTIONS }))
  const compiled = await runNode([join(ROOT, 'node_modules/typescript/bin/tsc')], { cwd: folder })
  expect(compiled).toMatchObject({ code: 0, stdout: '' })
  return Object.assign((name) => import(join(folder, `${name}.js`)), { folder })
}

export const buildApp = (apps, files) => compile(layOutApp(apps, { ...cheapPasswords(), ...files }))
