import { createHash, createHmac, pbkdf2Sync } from 'node:crypto'
import { hashSync } from 'bcrypt'
import { bcrypt, defaultSchemes, hexDigest, hmac, pbkdf2, pbkdf2Columns } from 'riffle-migrate'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { cheapHasher, expectCode, expectNoSecrets, KEY_A, KEY_B } from '../../../../test/support/helpers.js'
import { BCRYPT, bcryptRows, PLAIN_RECORD, rowsOf, tryLogin } from './users-table.js'

const PROBE = { login: 'user1', password: 'right' }

/**
 * The jobs on any store. `open(rows)` gives what usersTable does, and also `put(id, row)`, which sets a row,
 * and `afterEachScan(hook)`, a migrator that awaits the hook when it has read the rows and not yet written them.
 */
export function testJobs(open) {
  describe('audit', () => {
    test('counts and checks, and only reads', async () => {
      const made = await Promise.all(
        [{ garlic: 5 }, {}, { peppers: [KEY_A] }].map((options) => cheapHasher(options).hash('x')),
      )
      const rows = [...rowsOf(BCRYPT, BCRYPT, ...made, null, 'junk'), { password_hash: hashSync('x', 10) }]
      const { migrator, records } = await open(rows)
      const before = await records()
      const report = await migrator({ hasher: cheapHasher({ garlic: 5 }), maxFailureFloorMs: 1000 }).audit()
      expect(report).toMatchObject({
        total: 8,
        counts: { current: 1, outdated: 1, wrapped: 0, legacy: 3, noPassword: 1, unreadable: 2 },
        schemes: [
          { scheme: 'bcrypt', cost: 'cost=4', status: 'legacy', weak: true, count: 2 },
          { scheme: 'riffle', cost: 'g=5,l=1', status: 'current', count: 1 },
          { scheme: 'riffle', cost: 'g=4,l=1', status: 'outdated', count: 1 },
          { scheme: 'bcrypt', cost: 'cost=10', weak: false, count: 1 },
        ],
        unreadable: [
          { code: 'ERR_RIFFLE_UNKNOWN_PEPPER', ids: [5] },
          { code: 'ERR_RIFFLE_UNKNOWN_SCHEME', ids: [7] },
        ],
        missingPeppers: [{ pepperId: /k=([^$]+)/.exec(made[2])[1], count: 1 }],
        assumed: [{ scheme: 'bcrypt', count: 3, ids: [1, 2, 8] }],
        hasUniqueIds: true,
        column: { fix: null },
      })
      expect([report.failureFloorMs > 0, report.wrapSeconds > 0]).toEqual([true, true])
      expectNoSecrets(report, 'junk', ...before.filter(Boolean).map((record) => record.slice(-20)))
      expect(await records()).toEqual(before)
    })

    test('a scheme that the user has listed is not assumed, though wrap still names it', async () => {
      const { migrator } = await open(rowsOf(BCRYPT, 'ab'.repeat(16)))
      const users = migrator({ legacy: [bcrypt(), hexDigest({ digest: 'md5' }), ...defaultSchemes()] })
      expect(await users.audit()).toMatchObject({ counts: { legacy: 2 }, assumed: [] })
      expect((await users.wrap({ dryRun: true })).unprobed).toEqual([
        { scheme: 'bcrypt', count: 1, ids: [1] },
        { scheme: 'hex-digest', count: 1, ids: [2] },
      ])
    })

    test('needs the width of a wrapped record, before the wrap and after it', async () => {
      const { users, records } = await open(bcryptRows(1))
      const before = await users.audit()
      await users.wrap()
      const [{ length }] = await records()
      expect([before.column.needed, (await users.audit()).column.needed]).toEqual([length, length])
    })

    test(`marks PBKDF2 below OWASP's figures`, async () => {
      const figures = [
        ['sha1', 20, 1_400_000],
        ['sha256', 32, 600_000],
        ['sha512', 64, 220_000],
      ]
      const stored = figures.flatMap(([hash, bytes, least]) =>
        [least - 1, least].map((count) => `pbkdf2:${hash}:${count}$salt$${'00'.repeat(bytes)}`),
      )
      const { users } = await open(rowsOf(...stored))
      expect((await users.audit()).schemes.map(({ weak }) => weak)).toEqual([
        true,
        false,
        true,
        false,
        true,
        false,
      ])
    })
  })

  describe('wrap', () => {
    test('goes through several pages, skips what it cannot read, and has nothing to do a second time', async () => {
      const { users, records } = await open([...bcryptRows(1100), ...rowsOf('junk', null)])
      const progress = []
      const report = await users.wrap({ probe: PROBE, garlic: 5, onProgress: (step) => progress.push(step) })
      expect(report).toMatchObject({
        planned: 1100,
        written: 1100,
        skipped: [{ ids: [1101] }],
        failed: [],
        aborted: false,
      })
      expect(progress.at(-1)).toEqual({ done: 1100, total: 1100 })
      const after = await records()
      expect(
        new Set(after.filter((record) => record?.startsWith('$riffle-wrap$g=5,l=1$bcrypt$cost=4$'))).size,
      ).toBe(1100)
      expect(await users.wrap({ probe: PROBE })).toMatchObject({ planned: 0, written: 0 })
      expect(await records()).toEqual(after)
    })

    test('with no probe it lists the rows whose scheme is assumed, and warns before it writes', async () => {
      const django = `pbkdf2_sha256$10$salt$${pbkdf2Sync('right', 'salt', 10, 32, 'sha256').toString('base64')}`
      const { users } = await open(rowsOf(BCRYPT, django, BCRYPT))
      const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
      onTestFinished(() => warn.mockRestore())
      const assumed = [{ scheme: 'bcrypt', message: expect.any(String), count: 2, ids: [1, 3] }]
      expect((await users.wrap({ dryRun: true })).assumed).toEqual(assumed)
      expect((await users.wrap({ dryRun: true, probe: PROBE })).assumed).toEqual([])
      expect(warn).not.toHaveBeenCalled()
      expect(await users.wrap()).toMatchObject({ written: 3, assumed })
      expect(warn.mock.calls).toEqual([
        [expect.stringMatching(/2 .*bcrypt/), { code: 'RIFFLE_ASSUMED_SCHEME' }],
      ])
    })

    test('a dry run writes nothing', async () => {
      const { users, records } = await open(bcryptRows(1))
      expect(await users.wrap({ dryRun: true })).toMatchObject({
        planned: 1,
        written: 0,
        estimatedSeconds: expect.any(Number),
      })
      expect(await records()).toEqual([BCRYPT])
    })

    test('neither the old digest nor the old record logs in', async () => {
      const digest = createHash('sha1').update('right').digest()
      const { migrator, hasher, records } = await open(rowsOf(digest.toString('hex')))
      const users = migrator({ legacy: [hexDigest({ digest: 'sha1' })] })
      await users.wrap()
      const [wrapped] = await records()
      for (const typed of [digest, digest.toString('hex'), wrapped])
        expect(await tryLogin(users, 'user1', typed)).toBe('wrong-password')
      const relabelled = `$riffle$g=4,l=1$${wrapped.split('$').slice(-2).join('$')}`
      expect(await hasher.verify(relabelled, digest)).toBe(false)
      // The scheme has left the list by now.
      expect(await tryLogin(migrator(), 'user1')).toBe(true)
      expect(await records()).toEqual([expect.stringMatching(PLAIN_RECORD)])
    })

    test('a probe stops a forgotten pepper, and the pepper is never stored', async () => {
      const { users, migrator, records } = await open(rowsOf(hashSync('rightdevise', 4)))
      const before = await records()
      const error = await expectCode(users.wrap({ probe: PROBE }), 'PROBE_FAILED')
      expect(error.message).toMatch(/"user1".*riffle-migrate identify/)
      expect(await records()).toEqual(before)
      const peppered = migrator({ legacy: [bcrypt({ pepper: 'devise' })] })
      await peppered.wrap({ probe: PROBE })
      expect((await records())[0]).toMatch(
        /^\$riffle-wrap\$g=4,l=1\$bcrypt-pepper\$cost=4(\$[^$]{22}){2}\$[^$]{43}$/,
      )
      expect([await tryLogin(users, 'user1'), await tryLogin(peppered, 'user1')]).toEqual([
        'unreadable',
        true,
      ])
    })

    test('a probe of one scheme does not vouch for the settings of another', async () => {
      const key = pbkdf2Sync('right', 'salt', 10, 32, 'sha256').toString('hex')
      const rows = rowsOf(BCRYPT, key).map((row) => ({ ...row, salt: 'salt' }))
      const { migrator, records } = await open(rows)
      const wrongly = pbkdf2Columns({
        digest: 'sha256',
        iterations: 11,
        keyLength: 32,
        hashEncoding: 'hex',
        saltEncoding: 'utf8',
      })
      const users = migrator({
        legacy: [...defaultSchemes(), wrongly],
      })
      await expectCode(users.wrap({ probe: [PROBE, { ...PROBE, login: 'user2' }] }), 'PROBE_FAILED')
      expect(await users.wrap({ probe: PROBE })).toMatchObject({
        written: 1,
        skipped: [{ code: 'ERR_RIFFLE_PROBE_FAILED', ids: [2] }],
      })
      expect((await records())[1]).toBe(key)
    })

    test('a probe of a general scheme vouches for its own settings only, also once it is wrapped', async () => {
      const record = (version) =>
        `v${version}:salt:${pbkdf2Sync('right', 'salt', version, 32, 'sha256').toString('hex')}`
      const { migrator } = await open(rowsOf(record(1), record(1), record(2)))
      // The second scheme's count is wrong.
      const legacy = [1, 2].map((version) =>
        pbkdf2({
          digest: 'sha256',
          iterations: version ** 2,
          keyLength: 32,
          layout: `v${version}:<salt>:<hash>`,
        }),
      )
      const skipped = [{ code: 'ERR_RIFFLE_PROBE_FAILED', ids: [3] }]
      expect(await migrator({ legacy }).wrap({ probe: PROBE })).toMatchObject({ written: 2, skipped })
      expect(await migrator({ legacy }).wrap({ probe: PROBE })).toMatchObject({ written: 0, skipped })
      expect(await tryLogin(migrator({ legacy }), 'user2')).toBe(true)
    })

    test('a probe of bcrypt vouches for its other costs', async () => {
      const { users } = await open(rowsOf(BCRYPT, hashSync('right', 5)))
      expect(await users.wrap({ probe: PROBE })).toMatchObject({ written: 2, skipped: [] })
    })

    test('skips a row whose wrapped form another secret would be asked to open', async () => {
      const record = (age) => `${age}:${createHmac('sha256', `${age} secret`).update('right').digest('hex')}`
      const { migrator, records } = await open(rowsOf(record('old'), record('new')))
      const legacy = ['old', 'new'].map((age) =>
        hmac({ digest: 'sha256', key: '<pepper>', pepper: `${age} secret`, layout: `${age}:<hash>` }),
      )
      const users = migrator({ legacy })
      const report = await users.wrap()
      expect(report).toMatchObject({
        written: 1,
        skipped: [{ ids: [2], message: expect.stringContaining('could not be opened') }],
      })
      expectNoSecrets(report, 'old secret', 'new secret')
      expect((await records())[1]).toBe(record('new'))
      expect([await tryLogin(users, 'user1'), await tryLogin(users, 'user2')]).toEqual([true, true])
    })

    test('a wrapped probe does not vouch for settings that have changed since', async () => {
      const row = {
        password_hash: pbkdf2Sync('right', 'abcd', 10, 32, 'sha256').toString('hex'),
        salt: 'abcd',
      }
      const { migrator, put } = await open([row])
      const reading = (saltEncoding) => {
        const scheme = pbkdf2Columns({
          digest: 'sha256',
          iterations: 10,
          keyLength: 32,
          hashEncoding: 'hex',
          saltEncoding,
        })
        return migrator({ legacy: [scheme] })
      }
      await reading('utf8').wrap({ probe: PROBE })
      await put(2, row)
      await expectCode(reading('hex').wrap({ probe: PROBE }), 'PROBE_FAILED')
      expect(await reading('utf8').wrap({ probe: PROBE })).toMatchObject({ written: 1 })
    })

    test('keeps to the ceilings, when it writes and when a login reads', async () => {
      const { users, migrator, events } = await open(rowsOf(hashSync('right', 5)))
      await expectCode(users.wrap({ garlic: 20 }), 'COST_LIMIT')
      await users.wrap()
      expect(
        await tryLogin(migrator({ legacy: defaultSchemes({ limits: { maxBcryptCost: 4 } }) }), 'user1'),
      ).toBe('unreadable')
      expect(events[0].error.code).toBe('ERR_RIFFLE_COST_LIMIT')
    })

    test('leaves a password that changed after its page was read', async () => {
      const { users, afterEachScan } = await open(bcryptRows(3))
      let scans = 0
      const racing = afterEachScan(() => ++scans === 2 && users.setPassword(2, 'new'))
      expect(await racing.wrap()).toMatchObject({
        written: 2,
        changedMeanwhile: 1,
      })
      expect(await tryLogin(users, 'user2', 'new')).toBe(true)
    })

    test('a signal stops it, and another run finishes', async () => {
      const { users } = await open(bcryptRows(1000))
      const stop = new AbortController()
      const first = await users.wrap({
        signal: stop.signal,
        onProgress: ({ done }) => done > 0 && stop.abort(),
      })
      expect([first.aborted, first.written > 0, first.written < 1000]).toEqual([true, true, true])
      expect(await users.wrap()).toMatchObject({ written: 1000 - first.written })
    })
  })

  test('rotatePepper moves a wrapped record whose inner scheme it cannot run', async () => {
    const { migrator } = await open(rowsOf(hashSync('rightdevise', 4)))
    const legacy = [bcrypt({ pepper: 'devise' })]
    await migrator({ legacy, hasher: cheapHasher({ peppers: [KEY_A] }) }).wrap()
    const rotating = migrator({ hasher: cheapHasher({ peppers: [KEY_B, KEY_A] }) })
    expect(await rotating.rotatePepper()).toMatchObject({ written: 1, skipped: [] })
    expect(await tryLogin(migrator({ legacy, hasher: cheapHasher({ peppers: [KEY_B] }) }), 'user1')).toBe(
      true,
    )
  })

  test('rotatePepper adds, replaces and removes a pepper, and leaves rows whose key is missing', async () => {
    const foreign = await cheapHasher({ peppers: [new Uint8Array(32)] }).hash('right')
    const { users, put, migrator, records } = await open(bcryptRows(2))
    await users.wrap()
    await users.authenticate('user1', 'right')
    await put(3, { password_hash: foreign })
    await put(4, { password_hash: BCRYPT })
    const before = await records()
    const under = (peppers, options = {}) => migrator({ hasher: cheapHasher({ peppers }), ...options })
    await expectCode(users.rotatePepper(), 'INVALID_ARGUMENT')

    for (const peppers of [[KEY_A], [KEY_B, KEY_A]]) {
      const report = await under(peppers).rotatePepper()
      expect(report).toMatchObject({ written: 2, skipped: [{ code: 'ERR_RIFFLE_UNKNOWN_PEPPER', ids: [3] }] })
      expect((await records()).map((record) => record.includes(`k=${report.pepperId}`))).toEqual([
        true,
        true,
        false,
        false,
      ])
      const withNewKeyOnly = under([peppers[0]], { verifyOnly: true })
      expect([await tryLogin(withNewKeyOnly, 'user1'), await tryLogin(withNewKeyOnly, 'user2')]).toEqual([
        true,
        true,
      ])
    }
    await under([null, KEY_B]).rotatePepper()
    expect(await records()).toEqual(before)
  })
}
