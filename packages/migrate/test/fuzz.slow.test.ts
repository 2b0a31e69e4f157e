// Seeded mutations of both corpora, against every parser.
import fc from 'fast-check'
import { createRecords, RiffleError } from 'riffle-core'
import { defaultSchemes } from 'riffle-migrate'
import { storedValueOf } from 'riffle-shared'
import { expect, test } from 'vitest'
import { range } from '../../../test/support/helpers.js'
import vectors from './fixtures/riffle-wrap-3.json'
import { sharedHasher } from './support/account.js'
import { CORPUS, legacyFor, oneOfEach, valuesOf } from './support/corpus.js'
import { schemesFor } from './support/corpus-schemes.js'
import { schemeOf } from './support/source-text.js'

const DEFAULTS = defaultSchemes()
const TEXT_RECORDS = CORPUS.filter(({ params }) => !params?.blob)
const recordOf = (entry) => valuesOf(entry).record

const ODD_TEXT = [
  '$',
  ':',
  '.',
  ',',
  '=',
  '!',
  '{',
  '}',
  '"',
  '\\',
  '\0',
  '\n',
  '0',
  '-1',
  '1e9',
  '99999999999999999999',
  'null',
  '[]',
  '__proto__',
  'é',
  '\ud800',
]
const otherRecord = fc.constantFrom(...TEXT_RECORDS.map(recordOf))
const insertion = fc.oneof(
  fc.constantFrom('', ...ODD_TEXT),
  fc.base64String({ maxLength: 4 }),
  fc.string({ unit: 'binary', maxLength: 2 }),
)
const fieldsOf = (text) => text.split(/([$:,!{}"]|=(?=\w))/)
const place = fc.noBias(fc.nat(10_000))
const mutation = fc.oneof(
  fc.tuple(place, fc.nat(4), insertion).map(([at, cut, text]) => (record) => {
    const start = at % (record.length + 1)
    return record.slice(0, start) + text + record.slice(start + cut)
  }),
  fc.tuple(place, insertion).map(
    ([at, text]) =>
      (record) =>
        fieldsOf(record)
          .with(at % fieldsOf(record).length, text)
          .join(''),
  ),
  fc.tuple(place, place, otherRecord).map(
    ([at, from, other]) =>
      (record) =>
        [...fieldsOf(record).slice(0, at % 12), ...fieldsOf(other).slice(from % 12)].join(''),
  ),
  place.map((at) => (record) => record.slice(0, at % (record.length + 1))),
  fc.constantFrom(
    (record) => record.toUpperCase(),
    (record) => record.toLowerCase(),
  ),
)
const mutantsOf = (entries) =>
  fc
    .tuple(fc.noBias(fc.constantFrom(...entries)), fc.array(mutation, { minLength: 1, maxLength: 2 }))
    .map(([entry, changes]) => ({
      entry,
      record: changes.reduce((text, change) => change(text), recordOf(entry)),
    }))

/** A scheme claims a record that it reads, and one that it calls its own but damaged. */
function claims(scheme, record, salt) {
  try {
    const parsed = scheme.parse(storedValueOf(record), storedValueOf(salt))
    if (parsed) scheme.assess(parsed)
    return parsed !== undefined
  } catch (error) {
    if (!(error instanceof RiffleError)) throw error
    // A run of 12 characters could only have come from a salt, a digest or a key.
    const quoted = record
      .match(/[A-Za-z0-9+/]{12}/g)
      ?.filter((run) => /\D/.test(run) && error.message.includes(run))
    if (quoted?.length) throw new Error(`${scheme.id} quotes the record.`)
    return true
  }
}

test('no record of the corpora is claimed by two default schemes', () => {
  const claimants = (entry) =>
    DEFAULTS.filter((scheme) => claims(scheme, recordOf(entry), valuesOf(entry).salt))
  expect(TEXT_RECORDS.filter((entry) => claimants(entry).length > 1)).toEqual([])
})

test('parsers throw only RiffleError, never quote the record, and no two defaults claim a mutant', () => {
  const listed = new Map(TEXT_RECORDS.map((entry) => [entry, schemesFor(entry)]))
  const reached = new Set()
  const reader = createRecords({ hasher: sharedHasher, legacy: DEFAULTS })
  const property = fc.property(
    mutantsOf(TEXT_RECORDS),
    fc.option(insertion),
    ({ entry, record }, oddSalt) => {
      const salt = oddSalt === null ? undefined : (valuesOf(entry).salt ?? '') + oddSalt
      for (const scheme of listed.get(entry)) claims(scheme, record, salt)
      const ids = DEFAULTS.filter((scheme) => claims(scheme, record, salt)).map(({ id }) => id)
      reached.add(ids[0])
      // The reader shows a record only to the schemes that list its first character.
      if (reader.read(record, salt).scheme !== ids[0] && !record.startsWith('$riffle'))
        throw new Error('It is missed.')
      if (ids.length > 1) throw new Error(`Claimed by ${ids}.`)
    },
  )
  fc.assert(property, { numRuns: 100_000 })
  // Ory's formats are only among the shared records.
  expect(DEFAULTS.map(({ id }) => id).filter((id) => !reached.has(id) && !id.startsWith('ory-'))).toEqual([])
})

test('no wrong password passes a mutant, and checking one never throws', async () => {
  const readers = new Map(
    TEXT_RECORDS.map((entry) => [entry, createRecords({ hasher: sharedHasher, legacy: legacyFor(entry) })]),
  )
  let checked = 0
  for (const { entry, record } of fc.sample(mutantsOf(TEXT_RECORDS), 20_000)) {
    const records = readers.get(entry)
    const { salt } = valuesOf(entry)
    const reading = records.read(record, salt)
    if (reading.kind !== 'legacy' || reading.work > 8) continue
    for (const typed of [entry.wrong, ''])
      expect((await records.check(record, typed, { salt })).ok, record).toBe(false)
    checked++
  }
  expect(checked).toBeGreaterThan(1000)
})

test.for(vectors)('no wrong password passes a mutant of $format, old or wrapped', async (vector) => {
  const { oldRecord, oldSalt: salt, wrapped } = vector
  const scheme = schemeOf(vector)
  const records = createRecords({ hasher: sharedHasher, legacy: [scheme] })
  for (const { record } of fc.sample(mutantsOf([{ stored: oldRecord }, { stored: wrapped }]), 500)) {
    claims(scheme, record, salt)
    const reading = records.read(record, salt)
    if (reading.kind === 'unreadable') expect(reading.error).toBeInstanceOf(RiffleError)
    else if (reading.work < 8) expect((await records.check(record, 'wrong', { salt })).ok, record).toBe(false)
  }
})

/** Nothing tells these cuts from whole records: their last field has no fixed length, and this one is usual. */
const LOOKS_WHOLE = [
  /(argon2|scrypt).*\$[^$]{21}[AQgw]$/i,
  /^\$scrypt\$(n=|ln=\d{3}).*\$([^$]{22}|[^$]{43})$/,
  /^\{scrypt.*\$[^$]{22}$/,
  /^\{SSHA\d*\}(.{32}|.{48})$/i,
  /^[0-9a-f]+:\w+(:\d)+$/,
  /:3_32_\d_\d+$/,
]

test.for(oneOfEach(CORPUS.filter((entry) => schemesFor(entry).length === 0)))(
  '$format cut at any length is never a wrong password',
  async (entry) => {
    const records = createRecords({ hasher: sharedHasher, legacy: DEFAULTS })
    const { record, salt } = valuesOf(entry)
    const misread = []
    for (const length of range(record.replace(/=+$/, '').length).slice(2)) {
      const cut = record.slice(0, length)
      const reading = records.read(cut, salt)
      if (reading.kind === 'unreadable' || reading.mayBeCut || LOOKS_WHOLE.some((shape) => shape.test(cut)))
        continue
      // PBKDF2's first bytes do not depend on its length, so a digest of free length may still verify.
      if (!(await records.check(cut, entry.password, { salt })).ok) misread.push(cut)
    }
    expect(misread).toEqual([])
  },
)
