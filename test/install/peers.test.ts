// Riffle goes into apps that already have other versions of its peers than the repository tests with.
import { beforeAll, describe, expect, test } from 'vitest'
import { emptyDatabase, isAvailable } from '../support/databases.js'
import { PACKAGES } from '../support/workspace.js'
import { appFolder, pinned, tarballs } from './app-folder.js'
import { expectLogins, expectTableApp } from './programs.js'
import { expectTypes, KYSELY_APP, RESOLUTIONS } from './types.js'

const OURS = tarballs(...PACKAGES.map(({ name }) => name))
const TYPES = pinned('@types/node', '@types/express', '@types/passport')

describe.each([
  { peers: 'passport@0.4 mysql2@2 better-sqlite3@11 kysely@0.27', node: 'node' },
  { peers: 'passport@0.7 mysql2@3 kysely@0.29', node: 'node22' },
])('in an app on $peers', async ({ peers, node }) => {
  const app = await appFolder(peers)
  beforeAll(async () => {
    app.add('server.mjs', 'mysql.mjs', 'app.mjs')
    await app.shell(`npm install ${peers} ${pinned('express')} ${TYPES}`)
  })

  test('npm adds Riffle and leaves the peers as they were', async () => {
    const versions = () => app.shell(`npm ls --all --parseable --long ${peers.replaceAll(/@\S+/g, '')}`)
    const before = await versions()
    await app.shell(`npm install --strict-peer-deps ${OURS}`)
    expect((await versions()).split('\n').sort()).toEqual(before.split('\n').sort())
  })

  test('an Express app logs in', () => expectLogins(app, `${node} server.mjs`))

  test.runIf(isAvailable('mysql'))('logins and jobs work on MySQL', async () => {
    expect(JSON.parse(await app.shell(`${node} mysql.mjs '${await emptyDatabase('mysql')}'`))).toMatchObject({
      logins: [false, true, true],
      counts: { current: 1, wrapped: 1, legacy: 0 },
    })
  })

  test(`TypeScript takes the app's Kysely`, () => expectTypes(app, RESOLUTIONS[1], KYSELY_APP))

  if (peers.includes('better-sqlite3')) {
    test(`an app on a table works`, () => expectTableApp(app, { exec: 'npx --no-install' }))
  }
})
