// Another instance of an app: node app-process.mjs URL COUNT logs user1 in COUNT times at once, on a signal.
import { once } from 'node:events'
import { createHasher } from 'riffle-core'
import { createMigrator } from 'riffle-migrate'
import { connect } from '../../build/cli/connect.js'

const [url, count] = process.argv.slice(2)
const db = connect(url, false)
const columns = { id: 'id', login: 'email', hash: 'password_hash' }
const users = createMigrator({ db, table: 'users', columns, hasher: createHasher({ garlic: 4 }) })
await users.authenticate('nobody', 'warms the thread and the connection')
console.error('ready')
await once(process.stdin.resume(), 'end')
const logins = Array.from({ length: Number(count) }, () => users.authenticate('user1', 'right'))
console.log(JSON.stringify(await Promise.all(logins)))
await db.destroy()
