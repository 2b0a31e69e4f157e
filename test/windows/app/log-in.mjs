// Tries a wrong password and then the one on standard input for each account, and prints what happened.
import { readFileSync } from 'node:fs'
import { sqlite, users } from './users.mjs'

const password = readFileSync(0, 'utf8')
const recordOf = (email) =>
  sqlite.prepare('select password_hash from users where email = ?').get(email).password_hash
const results = []
for (const { email } of sqlite.prepare('select email from users').all()) {
  const before = recordOf(email)
  const wrong = await users.authenticate(email, 'wrong')
  const right = await users.authenticate(email, password)
  results.push({ before, wrong: wrong.ok, right: right.ok, after: recordOf(email) })
}
console.log(JSON.stringify(results))
