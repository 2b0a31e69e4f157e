// The writer's decisions, on a storage whose every answer the test gives. writes.test.ts has whole stores.
import { RecordWriter } from 'riffle-shared'
import { describe, expect, test, vi } from 'vitest'

const [OLD, NEW] = ['old', '$new$0123456789']
const CUT = NEW.slice(0, 9)
const UNSEEN = Symbol('not found')
const DOWN = new Error('down')

/** Each call takes the next of `answers` or `reads`, and the last one repeats. An Error is thrown. */
function writerWith({ answers = [true], reads, ...settings }) {
  const next = async (list) => {
    const item = list.length > 1 ? list.shift() : list[0]
    return item instanceof Error ? Promise.reject(item) : item
  }
  const swap = vi.fn((changes) => Promise.all(changes.map(() => next(answers))))
  const read = vi.fn(async (changes) => {
    const entries = await Promise.all(changes.map(async (change) => [change, await next(reads)]))
    return new Map(entries.filter(([, value]) => value !== UNSEEN))
  })
  const defaults = { isConditional: true, checksWidth: false, onUnchanged: () => 'unchanged' }
  const writer = new RecordWriter({ swap, read, ...defaults, ...settings })
  const check = () => Promise.reject(new Error('unreadable'))
  const change = (more) => ({ id: 1, previous: OLD, next: NEW, check, ...more })
  const textOf = (outcome) => outcome.message ?? outcome
  return {
    swap: async (more) => textOf((await writer.swap([change(more)]))[0]),
    swapTwo: async () => (await writer.swap([change(), change()])).map(textOf),
    overwrite: (wrote) => writer.overwrite(change({ previous: undefined }), async () => wrote).catch(textOf),
    swaps: () => swap.mock.calls.map(([[{ previous, next: to }]]) => `${previous} > ${to}`),
    searches: () => read.mock.calls.map(([, maySearch]) => maySearch),
  }
}

describe('a swap', () => {
  test.for([
    ['written', { reads: [DOWN, NEW] }],
    ['changed', { answers: [false], reads: [UNSEEN] }],
    ['changed', { answers: [false], reads: ['other'] }],
    ['changed', { answers: [undefined, false], reads: [UNSEEN] }],
    ['written', { answers: [true, false], reads: [UNSEEN], checksWidth: true }],
    ['changed', { answers: [true, false, true, false], reads: [UNSEEN] }],
    ['written', { reads: [UNSEEN], isConditional: false }],
    ['written', { reads: [DOWN, NEW], isConditional: false }],
    ['written', { answers: [undefined, true], reads: [UNSEEN] }],
    [/could not be read back: down/, { reads: [DOWN], isConditional: false }],
    [/something other/, { answers: [undefined], reads: ['other'] }],
    [/cut a new record.*was put back.*Remove the trigger/, { reads: [CUT, OLD], checksWidth: true }],
    [/altered a new record/, { reads: [NEW.toUpperCase(), OLD] }],
  ])('ends as %s (%#)', async ([outcome, storage]) => {
    expect(await writerWith(storage).swap()).toMatch(outcome)
  })

  test('that the store took, and that left an unreadable value, is damage even after good writes', async () => {
    const writer = writerWith({ reads: [NEW, 'other'] })
    expect([await writer.swap(), await writer.swap()]).toEqual([
      'written',
      expect.stringContaining('something other'),
    ])
  })

  test('that the store refused is read back once, even beside one that it took', async () => {
    const refused = writerWith({ answers: [false], reads: [OLD] })
    expect([await refused.swap(), refused.searches().length, refused.swaps().length]).toEqual([
      'unchanged',
      1,
      1,
    ])
    const mixed = writerWith({ answers: [true, false], reads: [NEW, OLD] })
    expect([await mixed.swapTwo(), mixed.searches().length]).toEqual([['written', 'unchanged'], 1])
  })

  test('is read again while any row of its batch still shows the old record', async () => {
    expect(await writerWith({ reads: [NEW, OLD, NEW] }).swapTwo()).toEqual(['written', 'written'])
  })

  test('may search the store only for a record longer than any that was kept whole', async () => {
    const writer = writerWith({ reads: [NEW, CUT, NEW, `${NEW}x`] })
    for (const next of [NEW, CUT, NEW, `${NEW}x`]) await writer.swap({ next })
    expect(writer.searches()).toEqual([true, false, false, true])
  })

  test('of a length that the store has kept whole needs no proof, and may have been overtaken', async () => {
    const writer = writerWith({ answers: [true, true, false, undefined], reads: [NEW, UNSEEN, 'other'] })
    expect([await writer.swap(), await writer.swap(), await writer.swap()]).toEqual([
      'written',
      'written',
      'changed',
    ])
    expect(writer.swaps()).toHaveLength(4)
  })
})

describe('a cut record', () => {
  test.for([
    ['after one fault', { answers: [true, DOWN, true], reads: [CUT, CUT, OLD] }, 3, 'was put back'],
    ['that cannot be read back', { reads: [CUT, DOWN] }, 2, 'was put back'],
    ['at the third try', { answers: [true, false, false, true], reads: [CUT, UNSEEN] }, 4, 'was put back'],
    ['in vain', { answers: [true, false], reads: [CUT, UNSEEN] }, 4, 'could not be put back'],
  ])('is undone %s', async ([, storage, swaps, report]) => {
    const writer = writerWith(storage)
    expect(await writer.swap()).toContain(report)
    expect([writer.swaps().length, writer.swaps().at(-1)]).toEqual([swaps, `${CUT} > ${OLD}`])
    expect(writer.searches().at(-1)).toBe(true)
  })

  test('that no read shows is searched for at every length', async () => {
    const writer = writerWith({ answers: [true, false], reads: [UNSEEN] })
    expect(await writer.swap()).toContain('could not be confirmed')
    const cuts = [...NEW.slice(1)].map((_, index) => `${NEW.slice(0, -1 - index)} > ${OLD}`)
    expect(writer.swaps().slice(3)).toEqual(cuts)
  })
})

describe('a new password', () => {
  test.for([
    ['that the store reports as no row is believed if no read finds the account', false, [UNSEEN], false],
    ['that the store reports as no row is written if a read shows it', false, [OLD, NEW, UNSEEN], true],
    ['that someone else has overtaken still shows that the account exists', false, [OLD, 'other'], true],
    ['whose account is deleted meanwhile is not found', false, [OLD, UNSEEN], false],
    ['is written although the read before it fails', true, [DOWN, NEW], true],
  ])('%s', async ([, wrote, reads, exists]) => {
    expect(await writerWith({ reads }).overwrite(wrote)).toBe(exists)
  })

  test('that is cut gets the old record back, if that could be read before', async () => {
    expect(await writerWith({ reads: [OLD, CUT, OLD] }).overwrite(true)).toContain('was put back')
    const blind = writerWith({ reads: [UNSEEN, CUT] })
    expect([await blind.overwrite(true), blind.swaps()]).toEqual([
      expect.stringContaining('could not be put'),
      [],
    ])
  })
})
