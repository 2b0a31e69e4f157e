const core = require('riffle-core')
const flow = require('./flow.cjs')
const { entries, result } = require('./expected.json')

test.each(entries)('%s loads', (entry) => {
  expect(Object.keys(require(entry))).not.toEqual([])
})

test('hashes, verifies and upgrades', async () => {
  expect(
    await flow(
      core,
      require('riffle-migrate'),
      require('riffle-core/throttle'),
      require('riffle-migrate/bcrypt'),
    ),
  ).toEqual(result)
})

test('an export can be spied on', async () => {
  jest.spyOn(core, 'hash').mockResolvedValueOnce('mocked')
  expect(await require('riffle-core').hash('x')).toBe('mocked')
  jest.spyOn(require('riffle-migrate/bcrypt'), 'compareSync').mockReturnValueOnce(true)
  expect(require('riffle-migrate/bcrypt').compareSync('a', 'b')).toBe(true)
})

test('passport-riffle is the strategy, as passport-local is', () => {
  const Strategy = require('passport-riffle')
  expect(Strategy.Strategy).toBe(Strategy)
  expect(new Strategy(() => {}).name).toBe('local')
})
