import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { transformSync } from 'esbuild'
import { vi } from 'vitest'
import { ROOT, scratchFolder } from './processes.js'

const within = (folder) => readdirSync(join(ROOT, folder)).map((name) => `${folder}/${name}`)

export const PAGES = [
  ...['README.md', 'CONTRIBUTING.md', 'SECURITY.md', 'CHANGELOG.md'],
  ...within('docs').filter((path) => path.endsWith('.md')),
  ...[...within('packages'), ...within('examples')].map((folder) => `${folder}/README.md`),
]

export const readPage = (page) => readFileSync(join(ROOT, page), 'utf8')

/** A page's code blocks, each with the heading that it stands under. */
export function snippetsOf(page) {
  const snippets = []
  let heading = ''
  for (const [, title, language, code] of readPage(page).matchAll(
    /^#+ (.*?)$|^ *```(\w+)\n(.*?)^ *```$/gms,
  )) {
    if (title) heading = title
    else snippets.push({ heading, language, code })
  }
  return snippets
}

export function snippet(page, heading, language) {
  const found = snippetsOf(page).find((each) => each.heading === heading && each.language === language)
  if (!found) throw new Error(`${page} has no ${language} block under "${heading}".`)
  return found.code
}

/** A folder that resolves the repository's packages, also those that npm keeps under passport-riffle. */
export function snippetFolder() {
  const outer = scratchFolder()
  const folder = join(outer, 'app')
  mkdirSync(folder)
  symlinkSync(join(ROOT, 'node_modules'), join(outer, 'node_modules'))
  symlinkSync(join(ROOT, 'packages/passport-riffle/node_modules'), join(folder, 'node_modules'))
  return folder
}

export function importSource(code) {
  const path = join(snippetFolder(), 'snippet.mjs')
  writeFileSync(path, transformSync(code, { loader: 'ts' }).code)
  return import(path)
}

/** Runs a snippet, with what it takes from the reader's own app as globals. */
export function importSnippet(page, heading, globals = {}) {
  for (const [name, value] of Object.entries(globals)) vi.stubGlobal(name, value)
  return importSource(snippet(page, heading, 'ts'))
}
