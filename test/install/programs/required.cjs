module.exports = {
  core: require('riffle-core'),
  migrate: require('riffle-migrate'),
  throttle: require('riffle-core/throttle'),
  bcrypt: require('riffle-migrate/bcrypt'),
  Strategy: require('passport-riffle'),
}
