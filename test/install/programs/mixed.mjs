// The hasher comes from import and the migrator from require. Two copies of core would refuse each other.
import * as core from 'riffle-core'
import flow from './flow.cjs'
import required from './required.cjs'

if (required.core.hash !== core.hash) throw new Error('There are two default pools.')
if (new required.Strategy(() => {}).name !== 'local') throw new Error('The module is not the strategy.')
flow(core, required.migrate, required.throttle, required.bcrypt).then((result) =>
  console.log(JSON.stringify(result)),
)
