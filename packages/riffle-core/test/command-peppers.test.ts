import { expect, test } from 'vitest'
import {
  cheapHasher,
  expectCode,
  expectNoSecrets,
  range,
  seededBytes,
} from '../../../test/support/helpers.js'
import { runNode } from '../../../test/support/processes.js'
import { parsePeppers } from '../build/cli/peppers.js'

const HEX = seededBytes('pepper', 32).toString('hex')

test('every spelling of a key gives that key', () => {
  for (const seed of range(330)) {
    const key = seededBytes(seed, 32 + (seed % 33))
    const spellings = ['hex', 'base64', 'base64url'].flatMap((encoding) => [
      key.toString(encoding),
      `${encoding}:${key.toString(encoding)}`,
    ])
    spellings.push(key.toString('hex').toUpperCase(), `base64:${key.toString('base64url')}`)
    expect(parsePeppers(spellings.join(', '))).toEqual(spellings.map(() => key))
  }
})

test('a prefix decides between hex and Base64', () => {
  expect(parsePeppers(`base64:${HEX}`)).toEqual([Buffer.from(HEX, 'base64')])
})

test('null, none, a trailing comma and no text are read', () => {
  for (const word of ['null', 'none'])
    expect(parsePeppers(`${word},${HEX},\r\n`)).toEqual([null, Buffer.from(HEX, 'hex')])
  expect(parsePeppers(' ')).toEqual([])
})

test.for([
  ['an unset first variable', `,${HEX}`, /^Entry 1 .* is empty/],
  ['a comma alone', ',', /^Entry 1 .* is empty/],
  ['a late null', `${HEX},null`, /^Entry 2 .* can only come first/],
  ['hex with a typo', `O${HEX.slice(1)}`, /hex digits/],
  ['hex that lost a digit', HEX.slice(1), /hex digits/],
  ['quotes', `"${HEX}"`, /without quotes/],
  ['half a key', HEX.slice(0, 32), /has 16 bytes/],
])('%s is refused, and the key is not shown', async ([, text, message]) => {
  const error = await expectCode(() => parsePeppers(text), 'INVALID_ARGUMENT')
  expect(error.message).toMatch(message)
  expectNoSecrets(error, HEX.slice(4, 20))
})

test('peppers prints the id that records give each key', async () => {
  const record = await cheapHasher({ peppers: [Buffer.from(HEX, 'hex')] }).hash('x')
  const env = { RIFFLE_PEPPERS: `null,${HEX}` }
  const { stdout } = await runNode(['packages/riffle-core/bin/riffle-core.js', 'peppers'], { env })
  expect(stdout).toBe(`Entry 1: no pepper (new records use this)\nEntry 2: ${/k=([^$]+)/.exec(record)[1]}\n`)
})
