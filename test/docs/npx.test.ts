// Where the package is not installed, npx without --no downloads a stranger's package of the same name and runs it.
// The user would then type a password into it.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT } from '../support/processes.js'

const UNSAFE =
  /\b(npx|npm exec|bunx|pnpx|(pnpm|yarn) dlx)(?![ \t]+--no(-install)?\s)(\s+-[\w=-]*)*\s+riffle-(migrate|core)\b/
const NOT_OURS = /^(\..*|node_modules|dist|build|target|coverage)$/
const TEXT_FILE = /\.(md|[cm]?[jt]sx?|json|txt|html|ejs|svg|ya?ml|sh)$/

function textFilesIn(folder) {
  return readdirSync(join(ROOT, folder), { withFileTypes: true })
    .filter(({ name }) => !NOT_OURS.test(name))
    .flatMap((entry) => {
      const path = join(folder, entry.name)
      return entry.isDirectory() ? textFilesIn(path) : entry.isFile() && TEXT_FILE.test(path) ? [path] : []
    })
}

test.for([
  ['npx', true],
  ['npx -y', true],
  ['npx --no-fund', true],
  ['pnpm dlx', true],
  ['npx --no', false],
  ['npx --no --', false],
  ['npx --no-install', false],
])('the pattern judges "%s"', ([runner, isUnsafe]) => {
  expect(UNSAFE.test(`${runner} riffle-migrate audit`)).toBe(isUnsafe)
})

test('no page, README or printed text runs a command in a way that could download it', () => {
  const files = textFilesIn('.')
  expect(files).toEqual(expect.arrayContaining(['README.md', join('packages/migrate/src/cli/main.ts')]))
  expect(files.filter((path) => UNSAFE.test(readFileSync(join(ROOT, path), 'utf8')))).toEqual([])
})
