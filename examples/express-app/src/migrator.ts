// For the command: riffle-migrate audit --config examples/express-app/dist/migrator.js
import { readConfig } from './config.js'
import { openDatabase } from './database.js'
import { readEnvironment } from './environment.js'
import { createUsers } from './users.js'

export default createUsers(openDatabase(readConfig(readEnvironment()).databaseUrl).db)
