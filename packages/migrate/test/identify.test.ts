import { createHash, pbkdf2Sync } from 'node:crypto'
import { hashSync } from 'bcrypt'
import { identify } from 'riffle-migrate'
import { expect, test } from 'vitest'
import { expectCode, expectNoSecrets } from '../../../test/support/helpers.js'
import { BCRYPT } from './support/users-table.js'

const codesOf = async (...call) => (await identify(...call)).map(({ code }) => code)

test('a count that is on no list is found', async () => {
  const record = pbkdf2Sync('right', 'NaCl', 1237, 32, 'sha256').toString('hex')
  expect(await codesOf(record, 'right', { salt: 'NaCl' })).toEqual([
    `pbkdf2({ digest: 'sha256', iterations: 1237, keyLength: 32, hashEncoding: 'hex', saltEncoding: 'utf8' })`,
  ])
})

test('a default scheme is confirmed, also where it would not have been guessed', async () => {
  const django = `sha1$8letters$${createHash('sha1').update('8lettersright').digest('hex')}`
  expect(await codesOf(BCRYPT, 'right')).toEqual([`builtInScheme('bcrypt')`])
  expect(await codesOf(django, 'right')).toEqual([`builtInScheme('django-digest')`])
})

test('each match is returned where one account cannot tell them apart', async () => {
  const codes = await codesOf(createHash('sha1').update('right').digest('hex'), 'right', { salt: '' })
  expect(codes.map((code) => /input: '(.*?)'/.exec(code)?.[1])).toEqual(
    expect.arrayContaining([undefined, '<password><salt>', '<salt><password>']),
  )
})

test('a peppered record is found only with its pepper, which the answer does not hold', async () => {
  const record = hashSync('right-old-secret', 4)
  const error = await expectCode(identify(record, 'right'), 'NOT_IDENTIFIED')
  expect(error.message).toMatch(
    /shape of bcrypt.*Tried: .*bcrypt with a prehash in 12 ways.*A pepper may be missing/,
  )
  const matches = await identify(record, 'right', { pepper: '-old-secret' })
  expect(matches[0].code).toBe('bcrypt({ pepper: process.env.LEGACY_PEPPER })')
  expectNoSecrets([matches, error], 'old-secret', record.slice(-20))
})

test('a format that is not read is named', async () => {
  const error = await expectCode(identify('abJnggxhB/yWI', 'password'), 'NOT_IDENTIFIED')
  expect(error.message).toContain('DES crypt')
})

test.for([
  ['no field is a digest', 'v7;only;short;fields', 'No salt and digest were found'],
  ['the record is cut', BCRYPT.slice(0, 50), 'As bcrypt: The record is cut'],
  ['it is cut after a label', `1|${BCRYPT.slice(0, 50)}`, 'As bcrypt: The record is cut'],
  ['its label would break out of the printed source', `'+x+'|${BCRYPT}`, 'not look like a fixed label'],
  ['its label may be a salt', `8f14e45fceea167a:${BCRYPT}`, 'not look like a fixed label'],
  ['its format is not read', 'abJnggxhB/yWI', 'DES crypt'],
])('the password is not blamed if %s', async ([, record, cause]) => {
  const error = await expectCode(identify(record, 'right'), 'NOT_IDENTIFIED')
  expect(error.reason).toBe('unknown-layout')
  expect(error.message).toContain(cause)
  expect(error.message).toContain('The password was not tested.')
  expect(error.message).not.toMatch(/Check the password|pepper/)
})

test('a match says what its code needs', async () => {
  const record = `1|${hashSync('rightNaClold-secret', 4)}`
  expect((await identify(record, 'right', { salt: 'NaCl', pepper: 'old-secret' }))[0]).toMatchObject({
    code: `builtInScheme('bcrypt', { label: '1|', input: '<password><salt><pepper>', pepper: process.env.LEGACY_PEPPER })`,
    imports: ['builtInScheme'],
    environment: ['LEGACY_PEPPER'],
    needsSaltColumn: true,
  })
  const [plain] = await identify(BCRYPT, 'right', { salt: 'unused', pepper: 'unused' })
  expect(plain).toMatchObject({ environment: [], needsSaltColumn: false })
})

test('a format with a salt column asks for the salt at once', async () => {
  const error = await expectCode(identify(`pbkdf2-sha256-v1:${'ab'.repeat(32)}`, 'right'), 'NOT_IDENTIFIED')
  expect([error.reason, error.message]).toEqual(['needs-salt', expect.stringContaining('not tested')])
})

test('a search reports its progress and can be aborted', async () => {
  const stop = new AbortController()
  const reason = new Error('enough')
  const onProgress = ({ trying }) => trying === 'PBKDF2' && stop.abort(reason)
  await expect(
    identify(`salt1234:${'ab'.repeat(24)}`, 'right', { signal: stop.signal, onProgress }),
  ).rejects.toBe(reason)
  await expect(identify(BCRYPT, 'right', { signal: stop.signal })).rejects.toBe(reason)
})

test.for([
  ['INVALID_ARGUMENT', null, 'right'],
  ['INVALID_ARGUMENT', ' ', 'right'],
  ['INVALID_ARGUMENT', '$riffle$g=4,l=1$x$y', 'right'],
  ['INVALID_ARGUMENT', BCRYPT, undefined],
  ['INVALID_ARGUMENT', BCRYPT, 'right', { slat: 'x' }],
  ['COST_LIMIT', BCRYPT.replace('$04$', '$31$'), 'right'],
])('bad input is refused with %s (%#)', ([code, ...call]) => expectCode(identify(...call), code))
