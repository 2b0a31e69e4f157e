import { describe, expect, test } from 'vitest'
import { PACKAGES } from '../support/workspace.js'
import { appFolder, repositoryTool, tarballs } from './app-folder.js'

const app = await appFolder('tarballs')

const CODE = [
  /^(dist|bin)\/.*\.(m?js|d\.ts)$/,
  /^(dist|dist\/esm|graph|throttle|internal|bcrypt)\/package\.json$/,
  /^(c\/.*\.[ch]|binding\.gyp|scripts\/.*\.mjs|binaries\/.*\.node)$/,
]

async function filesOf(name) {
  return (await app.shell(`tar -tf ${tarballs(name)}`)).match(/(?<=^package\/).*/gm).sort()
}

test('npm run pack leaves the public packages in tarballs/, and nothing else', async () => {
  const files = (await app.shell('ls -A ../riffle/tarballs')).trim().split('\n')
  expect(files.sort()).toEqual(PACKAGES.map(({ name, version }) => `${name}-${version}.tgz`).sort())
})

describe.each(PACKAGES.map(({ name }) => name))('the tarball of %s', (name) => {
  test('passes publint and arethetypeswrong', async () => {
    const publint = `${repositoryTool('publint')} run --strict --level warning ${tarballs(name)}`
    expect(await app.shell(publint)).toContain('All good!')
    const attw = `${repositoryTool('attw')} --no-definitely-typed ${tarballs(name)}`
    expect(await app.shell(attw)).toContain('No problems found')
  })

  test('holds its README, licence and engines, and nothing that it does not need', async () => {
    const others = (await filesOf(name)).filter((file) => !CODE.some((pattern) => pattern.test(file)))
    expect(others).toEqual(['LICENSE', 'README.md', 'package.json'])
    const manifest = JSON.parse(await app.shell(`tar -xOf ${tarballs(name)} package/package.json`))
    expect(manifest.engines).toEqual({ node: '>=20.19' })
  })
})

test('the tarball of riffle-native holds the binaries for Linux and Windows', async () => {
  const binaries = (await filesOf('riffle-native')).filter((file) => file.endsWith('.node'))
  expect(binaries).toEqual(['linux-arm64', 'linux-x64', 'win32-x64'].map((name) => `binaries/${name}.node`))
})
