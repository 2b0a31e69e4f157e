// An app on a SQLite table, as the README of version 0.1.0 showed it.
import Sqlite from 'better-sqlite3'
import express from 'express'
import { Kysely, SqliteDialect } from 'kysely'
import passport from 'passport'
import { RiffleStrategy } from 'passport-riffle'
import { createMigrator } from 'riffle-migrate'

const db = new Kysely({ dialect: new SqliteDialect({ database: new Sqlite('app.sqlite') }) })
const columns = { id: 'id', login: 'email', hash: 'password_hash' }
export const users = createMigrator({ db, table: 'users', columns })
passport.use(new RiffleStrategy(users, { usernameField: 'email' }))

const logIn = passport.authenticate('local', { session: false })
const app = express().post('/login', express.urlencoded(), logIn, (req, res) =>
  res.json({ id: req.user?.id }),
)
export const server = app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1')
server.on('listening', () => console.log('port', server.address().port))
