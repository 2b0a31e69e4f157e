// Users have databases like these. If one stops opening, add a migration: never make the fixture again.
import { readFileSync } from 'node:fs'
import Sqlite from 'better-sqlite3'
import { expect, test } from 'vitest'
import { connect, emptyDatabase, onEachDatabase, run } from '../../../test/support/databases.js'
import { NEW_PASSWORD, startExample } from './support/example.js'

/** The fixtures' cookies were signed with the secret that earlier versions had built in. */
const OLD_SECRET = 'for development only'

const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url), 'utf8')

test('a database of the first schema opens, with its plain, wrapped and legacy accounts', async () => {
  const url = await emptyDatabase('sqlite')
  new Sqlite(url).exec(fixture('database-1.sql')).close()
  const { visitor } = await startExample(url)
  for (const name of ['admin', 'bcrypt', 'django', 'pbkdf2']) {
    const user = visitor()
    await user.logIn(`${name}@example.com`, `demo-${name}`)
    expect((await user.send('/admin')).status, name).toBe(name === 'admin' ? 200 : 403)
  }
})

onEachDatabase((kind) => {
  /** Starts the app on a dump, in which `tables` are made to expire a day from now. */
  async function startOn(schema, tables, env = { SESSION_SECRET: OLD_SECRET }) {
    const dump = fixture(`database-${schema}-${kind}.sql`)
    const url = await emptyDatabase(kind)
    const db = connect(url)
    for (const statement of dump.trimEnd().split(/;\n/)) await run(db, statement)
    for (const table of tables)
      await db
        .updateTable(table)
        .set({ expires_at: Date.now() + 86_400_000 })
        .execute()
    const app = await startExample(url, env)
    const zoe = app.visitor(new Map([['session', /session=\S+/.exec(dump)[0]]]))
    expect((await zoe.send('/account')).text.includes('zoë@example.com')).toBe('SESSION_SECRET' in env)
    expect((await app.visitor().logIn('zoë@example.com', NEW_PASSWORD)).status).toBe(303)
    expect((await app.visitor().logIn('pbkdf2@example.com', 'demo-pbkdf2')).status).toBe(303)
    return { ...app, dump, zoe }
  }

  test.for([1, 2])(
    'schema %i opens with nothing set, and the old built-in secret opens no session',
    async (schema) => {
      const { zoe } = await startOn(schema, ['sessions'], {})
      expect(await zoe.isLoggedIn()).toBe(false)
    },
  )

  test('schema 1 migrates with its accounts and sessions, which a reset can then end', async () => {
    const { visitor, waitFor, zoe } = await startOn(1, ['sessions'])
    await visitor().submit('/reset', { email: 'zoë@example.com' })
    const [link] = await waitFor(/\/choose-password\?token=\w{64}/)
    expect((await visitor().submit(link, { password: `new ${NEW_PASSWORD}` })).status).toBe(303)
    expect(await zoe.isLoggedIn()).toBe(false)
  })

  test('schema 2 opens with its accounts, sessions and links', async () => {
    const { visitor, dump } = await startOn(2, ['sessions', 'links'])
    const [link] = /\/choose-password\S+/.exec(dump)
    expect((await visitor().submit(link, { password: NEW_PASSWORD })).location).toBe('/account?changed')
  })
})
