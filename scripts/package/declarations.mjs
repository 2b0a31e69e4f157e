import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { posix } from 'node:path'

/** Copies the types to dist and dist/esm. riffle-shared is not published, so its types go along in a folder. */
export function writeDeclarations(manifest) {
  const folders = [
    ['build', '.'],
    ...(manifest.devDependencies['riffle-shared'] ? [['../shared/build', 'shared']] : []),
  ]
  for (const [from, to] of folders) {
    for (const file of readdirSync(from, { recursive: true }).filter((name) => name.endsWith('.d.ts'))) {
      const path = posix.join(to, file.replaceAll('\\', '/'))
      const shared = `./${posix.relative(posix.dirname(path), 'shared/index.js')}`
      const text = readFileSync(`${from}/${file}`, 'utf8').replace(/(['"])riffle-shared\1/g, `'${shared}'`)
      for (const root of ['dist', 'dist/esm']) {
        mkdirSync(posix.dirname(`${root}/${path}`), { recursive: true })
        writeFileSync(`${root}/${path}`, tolerateMissingPeers(text, manifest))
      }
    }
  }
}

/** Lets an app without an optional peer, such as Kysely, type-check: that peer's types become `any` there. */
function tolerateMissingPeers(text, manifest) {
  const peers = Object.keys(manifest.peerDependenciesMeta ?? {}).filter((name) => !name.startsWith('riffle-'))
  const namesPeer = (line) =>
    peers.some((peer) => new RegExp(`(^(im|ex)port .* from |^[^*]*import\\()['"]${peer}['"/]`).test(line))
  return text
    .split('\n')
    .map((line) => (namesPeer(line) ? `// @ts-ignore\n${line}` : line))
    .join('\n')
}
