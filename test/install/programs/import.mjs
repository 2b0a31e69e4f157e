import * as core from 'riffle-core'
import * as throttle from 'riffle-core/throttle'
import * as migrate from 'riffle-migrate'
import bcrypt from 'riffle-migrate/bcrypt'
import flow from './flow.cjs'

flow(core, migrate, throttle, bcrypt).then((result) => console.log(JSON.stringify(result)))
