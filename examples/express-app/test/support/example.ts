import { join } from 'node:path'
import { connect, emptyDatabase, run } from '../../../../test/support/databases.js'
import { createClient } from '../../../../test/support/http.js'
import { ROOT, start } from '../../../../test/support/processes.js'
import { seedEmptyTable } from '../../dist/demo/accounts.js'

export const MAIN = join(ROOT, 'examples/express-app/dist/main.js')
export const NEW_PASSWORD = 'lantern orbit gravel piano'
export const PRODUCTION = { NODE_ENV: 'production', SESSION_SECRET: 's'.repeat(32), TRUSTED_PROXIES: '1' }

/** The real app in its own process, on a free port. */
export async function startExample(url, env = {}, args = [MAIN]) {
  const app = start(process.execPath, args, { env: { PORT: '0', DATABASE_URL: url, ...env } })
  const [, origin] = await app.waitFor(/Riffle example on (\S+)\nKernel: .*\n/)
  return { ...app, url, origin, visitor: (cookies = undefined) => createVisitor(origin, cookies) }
}

/** As `npm start` runs it. */
export const startDemo = (url, env = {}) => startExample(url, env, [MAIN, '--demo'])

export async function freshExample(kind = 'sqlite', env = {}) {
  const app = await startDemo(await emptyDatabase(kind), env)
  const db = connect(app.url)
  if (env.TRUSTED_PROXIES && !env.NODE_ENV) {
    // Behind a proxy there is no demo. The same four accounts stand in for real ones, under other ids.
    await seedEmptyTable(db)
    await run(db, 'update users set id = email')
  }
  const recordOf = async (email) =>
    (await db.selectFrom('users').selectAll().where('email', '=', email).execute())[0]?.password_hash
  return { ...app, db, recordOf }
}

export function fieldsOf(html) {
  return Object.fromEntries(
    [...html.matchAll(/<input [^>]*?name="(\w+)"[^>]*? value="(.*?)"/g)].map(([, name, value]) => [
      name,
      value,
    ]),
  )
}

export const alertOf = ({ text }) => /role="alert">(.*?)</.exec(text)?.[1]

function createVisitor(origin, cookies) {
  const send = createClient(origin, cookies)
  /** The fields that a page has filled in by itself. */
  async function loadForm(page, headers = {}) {
    return fieldsOf((await send(page, { headers })).text)
  }
  /** Loads a page and sends its form. */
  async function submit(path, fields, { page = path, headers = {} } = {}) {
    return send(path, { form: { ...(await loadForm(page, headers)), ...fields }, headers })
  }
  return {
    send,
    loadForm,
    submit,
    cookies: send.cookies,
    logIn: (email, password) => submit('/login', { email, password }),
    isLoggedIn: async () => (await send('/account')).status === 200,
  }
}
