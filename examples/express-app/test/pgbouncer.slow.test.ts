import { expect, test } from 'vitest'
import { connect, emptyDatabase, isAvailable, run } from '../../../test/support/databases.js'
import { range } from '../../../test/support/helpers.js'
import { findProgram, pgBouncerFor } from '../../../test/support/servers.js'
import { NEW_PASSWORD, startExample } from './support/example.js'

const LOCKS = `
  select 1 from pg_locks join pg_database on database = pg_database.oid
  where locktype = 'advisory' and datname = current_database()`

test.runIf(isAvailable('postgres') && findProgram('pgbouncer'))(
  'behind PgBouncer in transaction mode, two instances migrate, log in and count guesses together',
  async () => {
    const direct = await emptyDatabase('postgres')
    const url = await pgBouncerFor(direct)
    // With several server connections open, statements that follow each other run on different ones.
    const pooled = connect(url)
    await Promise.all(range(3).map(() => run(pooled, 'select pg_sleep(0.3)')))
    const apps = await Promise.all([startExample(url), startExample(url)])
    expect((await run(connect(direct), LOCKS)).rows).toEqual([])

    const email = 'ann@example.com'
    expect((await apps[0].visitor().submit('/signup', { email, password: NEW_PASSWORD })).status).toBe(303)
    async function logIn(times, password) {
      const answers = await Promise.all(range(times).map((n) => apps[n % 2].visitor().logIn(email, password)))
      return answers.map(({ status }) => status).sort()
    }
    expect(await logIn(20, NEW_PASSWORD)).toEqual(range(20).map(() => 303))
    expect(await logIn(12, 'wrong')).toEqual(range(12).map((n) => (n < 10 ? 401 : 429)))
  },
)
