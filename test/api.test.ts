// A change to a snapshot may only add. Whatever is in one must keep working in every later release.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT, runNode } from './support/processes.js'

const withoutComments = (text) => text.replace(/ *\/\*\*.*?\*\/\n/gs, '')

const distOf = (folder) => join(ROOT, 'packages', folder, 'dist')
const readDeclarations = (folder, file) => withoutComments(readFileSync(join(distOf(folder), file), 'utf8'))

function declarationsOf(folder, within = /^/) {
  // Every package has a copy of the shared types. Those that are public belong to riffle-core.
  const skipped = folder === 'riffle-core' ? /^(esm|cli)\b/ : /^(esm|cli|shared)\b/
  return readdirSync(distOf(folder), { recursive: true })
    .filter((file) => file.endsWith('.d.ts') && within.test(file) && !skipped.test(file))
    .flatMap((file) => readDeclarations(folder, file).split(/^(?=[a-z])/m))
    .map((text) => ({
      text: text.replace(/^(export )?(declare )?/, ''),
      name: /^[a-z ]*?(?:function|class|interface|type|const) (\w+)/.exec(text)?.[1],
    }))
    .filter(({ name }) => name)
}

/** An entry's exports, and every declaration of its package that they lead to. */
function declaredApi(folder, entry) {
  const read = (file) => readDeclarations(folder, file)
  // The strategy exports the throttle's types as its own.
  const borrowed = folder === 'passport-riffle' ? declarationsOf('riffle-core', /^throttle.types/) : []
  const declarations = [...declarationsOf(folder), ...borrowed]
  const withStars = read(entry).replace(/^export \* from '\.\/(.*)\.js';/gm, (_, file) =>
    read(`${file}.d.ts`),
  )
  const exported = [...withStars.matchAll(/^export (?:type )?\{(.*?)\}|^export declare const (\w+)/gm)]
    .flatMap(([, list, name]) => (list ?? name).split(','))
    .map((name) => name.replace('type ', '').trim())
    .filter(Boolean)
  const reached = new Set(exported.map((name) => name.split(' ')[0]))
  const textsOf = (wanted) => declarations.filter(({ name }) => name === wanted).map(({ text }) => text)
  for (const name of reached) {
    for (const typeName of textsOf(name)
      .join()
      .match(/\b[A-Z]\w+/g) ?? [])
      reached.add(typeName)
  }
  return [`exports:\n  ${exported.sort().join('\n  ')}\n`, ...[...reached].sort().flatMap(textsOf)].join('\n')
}

test.for([
  ['riffle-core', 'riffle-core', 'index.d.ts'],
  ['riffle-core-graph', 'riffle-core', 'graph.d.ts'],
  ['riffle-core-throttle', 'riffle-core', 'throttle.d.ts'],
  ['passport-riffle', 'passport-riffle', 'index.d.ts'],
  ['authjs-riffle', 'authjs-riffle', 'index.d.ts'],
  ['better-auth-riffle', 'better-auth-riffle', 'index.d.ts'],
  ['riffle-migrate', 'migrate', 'index.d.ts'],
  ['riffle-migrate-bcrypt', 'migrate', 'bcrypt.d.ts'],
  ['riffle-native', 'riffle-native', 'index.d.ts'],
])('the API of %s', async ([name, folder, entry]) => {
  await expect(declaredApi(folder, entry)).toMatchFileSnapshot(`api/${name}.txt`)
})

test('the flags of the commands', async () => {
  const migrate = (name) => ['packages/migrate/bin/riffle-migrate.js', name]
  const commands = [
    ['packages/riffle-core/bin/riffle-core.js'],
    ...['audit', 'wrap', 'rotate-pepper', 'identify', 'init'].map(migrate),
  ]
  const helps = await Promise.all(commands.map((command) => runNode([...command, '--help'])))
  await expect(helps.map(({ stdout }) => stdout).join('\n')).toMatchFileSnapshot('api/commands.txt')
})
