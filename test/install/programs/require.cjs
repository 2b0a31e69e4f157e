const flow = require('./flow.cjs')

flow(
  require('riffle-core'),
  require('riffle-migrate'),
  require('riffle-core/throttle'),
  require('riffle-migrate/bcrypt'),
).then((result) => console.log(JSON.stringify(result)))
