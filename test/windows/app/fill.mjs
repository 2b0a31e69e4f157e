// Makes the table from the rows on standard input.
import { readFileSync } from 'node:fs'
import { sqlite } from './users.mjs'

sqlite.exec('create table users (id integer primary key, email text unique, password_hash text)')
for (const [email, record] of Object.entries(JSON.parse(readFileSync(0, 'utf8')))) {
  sqlite.prepare('insert into users (email, password_hash) values (?, ?)').run(email, record)
}
