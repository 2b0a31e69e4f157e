// Jobs for whoever runs the app. They take the app's settings: node --env-file=.env dist/manage.js
import type { Kysely } from 'kysely'
import { findUser, normalizeEmail } from './accounts.js'
import { readConfig } from './config.js'
import { openDatabase } from './database.js'
import { readEnvironment } from './environment.js'
import { hasPublishedPassword, withPublishedPassword } from './published-passwords.js'
import type { Schema } from './schema.js'

type Job = (db: Kysely<Schema>) => Promise<string>

async function makeAdmin(db: Kysely<Schema>, email: string): Promise<string> {
  const user = await findUser(db, 'email', normalizeEmail(email))
  if (!user) throw new Error('No account has that email. Sign up first, and check DATABASE_URL.')
  if (hasPublishedPassword(user)) throw new Error('That is a demo account, whose password everyone knows.')
  await db.updateTable('users').set({ is_admin: 1 }).where('id', '=', user.id).execute()
  return `${user.email} is now an administrator.`
}

async function deleteDemoAccounts(db: Kysely<Schema>): Promise<string> {
  const result = await db.deleteFrom('users').where(withPublishedPassword).executeTakeFirstOrThrow()
  return `Demo accounts deleted: ${result.numDeletedRows}`
}

function chooseJob([name, email, ...rest]: string[]): Job {
  if (name === 'make-admin' && email && rest.length === 0) return (db) => makeAdmin(db, email)
  if (name === 'delete-demo-accounts' && email === undefined) return deleteDemoAccounts
  throw new Error('Usage: manage.js make-admin EMAIL, or manage.js delete-demo-accounts')
}

async function main(): Promise<void> {
  const job = chooseJob(process.argv.slice(2))
  const { db } = openDatabase(readConfig(readEnvironment()).databaseUrl)
  console.log(await job(db).finally(() => db.destroy()))
}

main().catch((error: Error & { code?: string }) => {
  console.error(error.message || error.code)
  process.exitCode = 1
})
