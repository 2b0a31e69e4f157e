import { join } from 'node:path'
import { hashSync } from 'bcrypt'
import { RiffleError } from 'riffle-core'
import { expect, onTestFinished, vi } from 'vitest'
import { connect, emptyDatabase, run } from '../../../support/databases.js'
import { ROOT, runNode } from '../../../support/processes.js'

export const PASSWORD = 'correct horse battery staple'
export const ANN = { email: 'ann@example.com', password: PASSWORD }
export const BOB = { email: 'bob@example.com', password: PASSWORD }
export const PLAIN = /^\$riffle\$/
export const WRAPPED = /^\$riffle-wrap\$/

export const bcryptOf = (password) => hashSync(password, 4)

/** An empty database that the app of this test finds in DATABASE_URL. */
export async function appDatabase(kind = 'postgres') {
  const url = await emptyDatabase(kind)
  vi.stubEnv('DATABASE_URL', url)
  onTestFinished(() => void vi.unstubAllEnvs())
  return connect(url)
}

/** A table in which Ann, with the id 1, and Bob, with 2, have bcrypt records. */
export async function usersTable(kind = 'postgres') {
  const db = await appDatabase(kind)
  await run(
    db,
    `create table users (id integer primary key, email varchar(255), password varchar(255), username varchar(255),
      tenant varchar(255), at_old_provider boolean default false, disabled boolean default false)`,
  )
  const rows = ['ann', 'bob'].map((username, index) => ({
    id: index + 1,
    username,
    email: `${username}@example.com`,
    password: bcryptOf(PASSWORD),
  }))
  await db.insertInto('users').values(rows).execute()
  return { db, ...recordsIn(db, 'users', 'id', 'password') }
}

export function recordsIn(db, table, idColumn, hashColumn) {
  return {
    recordOf: async (id) =>
      (await db.selectFrom(table).selectAll().where(idColumn, '=', id).executeTakeFirstOrThrow())[hashColumn],
    setRecord: (id, record) =>
      db.updateTable(table).set(hashColumn, record).where(idColumn, '=', id).execute(),
  }
}

/** Runs `action` between the next upgrade's last read and its write. */
export function beforeNextSave(passwords, action) {
  const { verify } = passwords
  vi.spyOn(passwords, 'verify').mockImplementationOnce((record, password, options) =>
    verify(record, password, {
      ...options,
      save: (...records) => action().then(() => options.save(...records)),
    }),
  )
}

/** What every `logIn` recipe must do, on the account with the id 1. It leaves that account on bcrypt. */
export async function expectLoginRecipe(load, { recordOf, setRecord }, login = ANN.email) {
  const [{ logIn }, { passwords }] = [await load('login'), await load('passwords')]
  const [old, other] = [await recordOf(1), await recordOf(2)]
  expect([await logIn(login, 'wrong'), await logIn('nobody@example.com', PASSWORD)]).toEqual([null, null])
  expect(await recordOf(1)).toBe(old)

  // The same record in both rows shows whether the write names its row.
  await setRecord(2, old)
  expect((await logIn(login, PASSWORD)).email).toBe(ANN.email)
  expect([await recordOf(1), await recordOf(2)]).toEqual([expect.stringMatching(PLAIN), old])
  expect((await logIn(login, PASSWORD)).email).toBe(ANN.email)

  await setRecord(1, old)
  const changed = bcryptOf('changed')
  beforeNextSave(passwords, async () => setRecord(1, changed))
  expect(await logIn(login, PASSWORD)).toBeNull()
  expect(await recordOf(1)).toBe(changed)
  await Promise.all([setRecord(1, old), setRecord(2, other)])
}

/** Runs riffle-migrate on the app's jobs.js, and returns its report. */
export async function runJob({ folder }, ...args) {
  const command = [
    join(ROOT, 'packages/migrate/bin/riffle-migrate.js'),
    ...args,
    '--config',
    'jobs.js',
    '--json',
  ]
  const env = { DATABASE_URL: process.env.DATABASE_URL }
  const { code, stdout, stderr } = await runNode(command, { cwd: folder, env, input: `${PASSWORD}\n` })
  expect(code, stderr).toBe(0)
  return JSON.parse(stdout)
}

/** Audits and wraps through the command, and then logs in to the wrapped account. */
export async function expectJobsRecipe(load, { recordOf }, probe = ANN.email) {
  expect(await runJob(load, 'audit')).toMatchObject({ counts: { legacy: 2 } })
  await runJob(load, 'wrap', '--probe', probe, '--yes')
  expect([await recordOf(1), await recordOf(2)]).toEqual(Array(2).fill(expect.stringMatching(WRAPPED)))
  const { logIn } = await load('login')
  expect((await logIn(BOB.email, PASSWORD)).email).toBe(BOB.email)
  expect(await recordOf(2)).toMatch(PLAIN)
}

/** The distinct outcomes of ten attempts, one after another: as many wrong passwords as the throttle allows. */
export async function tenTimes(attempt) {
  const outcomes = new Set()
  for (let index = 0; index < 10; index++) outcomes.add(await attempt(index))
  return [...outcomes]
}

/** Makes the next call of a method fail as it does on a full queue. */
export function overloadOnce(owner, method = 'verify') {
  vi.spyOn(owner, method).mockRejectedValueOnce(
    new RiffleError('ERR_RIFFLE_OVERLOADED', 'The queue is full.'),
  )
}
