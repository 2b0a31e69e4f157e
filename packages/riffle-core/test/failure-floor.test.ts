import { beforeEach, expect, test } from 'vitest'
import { range } from '../../../test/support/helpers.js'
import { FailureFloor } from '../build/login/failure-floor.js'

let floor = null
let now = 0
const newFloor = (minMs, maxMs) => new FailureFloor(minMs, maxMs, { now: () => now })
const span = (ms) => {
  now += ms
  return { startedAt: now - ms, endedAt: now }
}
function logIn(kind, record, ms) {
  floor.addLogin()
  floor.addCheck(kind, record, span(ms))
}
const ordinaryLogins = (count) => {
  for (const n of range(count)) logIn('current', `user${n}`, 100)
}

beforeEach(() => {
  floor = newFloor(50, 1000)
  now = 0
})

test('it keeps to its minimum and its cap', () => {
  expect(floor.ms).toBe(50)
  logIn('odd', 'a', 9000)
  expect(floor.ms).toBe(1000)
})

test('it is the slowest check or a hash, and not the two together', () => {
  floor.addDecoy(span(100))
  logIn('middling', 'a', 60)
  expect([floor.ms, floor.needsDecoy(60)]).toEqual([120, false])
  logIn('cheap', 'a', 5)
  expect([floor.ms, floor.needsDecoy(5)]).toEqual([126, true])
  logIn('costly', 'a', 300)
  expect([floor.ms, floor.needsDecoy(300)]).toEqual([360, false])
})

test('where the cap is below a hash, a decoy levels what the floor cannot', () => {
  floor = newFloor(0, 0)
  floor.addDecoy(span(100))
  expect([floor.needsDecoy(60), floor.needsDecoy(300)]).toEqual([true, false])
})

test('a kind that two records have shown holds it through any number of other logins, and through a stall', () => {
  for (const [n, ms] of [300, 300, 5000].entries()) logIn('costly', `user${n}`, ms)
  ordinaryLogins(500)
  expect(floor.ms).toBe(360)
})

test.for([1, 5])('it recovers from %d checks of one odd row', (checks) => {
  for (const _ of range(checks)) logIn('odd', 'a', 900)
  expect(floor.ms).toBe(1000)
  ordinaryLogins(40)
  expect(floor.ms).toBe(120)
})

test('a lone slow record that keeps returning holds it, and is still forgotten once it stops', () => {
  const floors = range(12).map(() => {
    logIn('lone', 'a', 300)
    ordinaryLogins(100)
    return floor.ms
  })
  expect(floors).toEqual([120, 120, ...range(10).map(() => 360)])
  for (const _ of range(8)) {
    logIn('lone', 'a', 300)
    ordinaryLogins(1025)
    expect(floor.ms).toBe(120)
  }
})

test('it recovers from one stall during several checks', () => {
  const stall = span(900)
  for (const n of range(8)) floor.addCheck('rare', `user${n}`, stall)
  ordinaryLogins(40)
  expect(floor.ms).toBe(120)
  logIn('rare', 'another', 200)
  expect(floor.ms).toBe(240)
})

test('it recovers from a stall during the only decoy, and times the next', () => {
  floor.addDecoy(span(900))
  ordinaryLogins(40)
  expect([floor.ms, floor.needsDecoy(60)]).toEqual([120, true])
  floor.addDecoy(span(200))
  ordinaryLogins(40)
  expect(floor.ms).toBe(240)
})

test('when it knows too many kinds, it forgets the fastest and keeps the slowest', () => {
  floor.addCheck('slow', 'a', span(500))
  for (const n of range(300)) floor.addCheck(`kind ${n}`, 'a', span(10))
  expect(floor.ms).toBe(600)
})

test('it keeps 256 kinds, and forgets the fastest for the next', () => {
  const hasFastest = (others) => {
    floor = newFloor(0, 1000)
    for (const record of 'ab') floor.addCheck('fastest', record, span(100))
    for (const n of range(others)) floor.addCheck(`kind ${n}`, 'a', span(200))
    // The other kinds have one record each, so they no longer count after this.
    for (const _ of range(33)) floor.addLogin()
    return floor.ms === 120
  }
  expect([hasFastest(255), hasFastest(256)]).toEqual([true, false])
})

test.for([
  ['a lone record', () => floor.addCheck('lone', 'a', span(300))],
  ['the first decoy', () => floor.addDecoy(span(300))],
])('%s holds it for exactly 32 logins', ([, time]) => {
  time()
  for (const _ of range(32)) floor.addLogin()
  const held = floor.ms
  floor.addLogin()
  expect([held, floor.ms]).toEqual([360, 50])
})

test('a lone record that returns just in time does not earn a longer stay', () => {
  for (const _ of range(3)) {
    logIn('lone', 'a', 300)
    ordinaryLogins(31)
  }
  ordinaryLogins(2)
  expect(floor.ms).toBe(120)
})

test('it follows the upper quartile of the last 16 checks, also when they follow without a gap', () => {
  for (const n of range(16)) logIn('kind', `user${n}`, 300)
  const floors = range(12).map((n) => logIn('kind', `user${n}`, 100) ?? floor.ms)
  expect(floors).toEqual([...range(11).map(() => 360), 120])
})
