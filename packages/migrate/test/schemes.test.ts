// Choosing among schemes, the general ones, and the long loops.
import { createHash, createHmac, pbkdf2Sync } from 'node:crypto'
import { hashSync } from 'bcrypt'
import { createRecords } from 'riffle-core'
import {
  bcrypt,
  builtInScheme,
  createPasswords,
  defaultSchemes,
  firebaseScrypt,
  hmac,
  messageDigest,
  pbkdf2,
  pbkdf2Columns,
  scrypt,
} from 'riffle-migrate'
import { assumptionOf } from 'riffle-shared'
import { describe, expect, test } from 'vitest'
import { expectCode, expectNoSecrets, range } from '../../../test/support/helpers.js'
import { ROOT, runNode } from '../../../test/support/processes.js'
import { CAN_READ } from '../../riffle-core/test/support/restricted.js'
import { settingsOf as settingsProvedBy } from '../build/jobs/probe.js'
import { account, sharedHasher } from './support/account.js'
import { SECOND_CORPUS } from './support/corpus.js'
import { BCRYPT, PLAIN_RECORD } from './support/users-table.js'

const entry = (id) => SECOND_CORPUS.find((each) => each.id === id)
const read = (record, legacy = defaultSchemes(), salt = undefined) =>
  createRecords({ hasher: sharedHasher, legacy }).read(record, salt)
const settingsOf = (record, legacy = defaultSchemes()) => settingsProvedBy(read(record, legacy), legacy)
const assumptionAbout = (record) => {
  const { legacy, setting } = read(record)
  return legacy && assumptionOf(legacy, setting)
}
const wrapObstacle = (record, legacy) => {
  try {
    return void createRecords({ hasher: sharedHasher, legacy }).wrappedLength(record)
  } catch (error) {
    return error
  }
}
const sha = (hash, text) => createHash(hash).update(text).digest('hex')

describe('a listed scheme', () => {
  test.for([
    ['node-scrypt-salt-colon-hash-ascii', scrypt({ layout: '<salt>:<hash>', keyLength: 64 }), 'better-auth'],
    ['meteor-bcrypt-nfc', bcrypt({ prehash: 'sha256-hex' }), 'bcrypt'],
    ['werkzeug-hmac-nfc', builtInScheme('django-digest'), 'werkzeug-hmac'],
  ])('wins %s over the default, before or after it', ([id, scheme, byDefault]) => {
    const lists = [defaultSchemes(), [scheme, ...defaultSchemes()], [...defaultSchemes(), scheme]]
    expect(lists.map((legacy) => read(entry(id).stored, legacy).scheme)).toEqual([
      byDefault,
      scheme.id,
      scheme.id,
    ])
  })

  test('does not hand a record that is too costly for it to a default that would misread it', () => {
    const legacy = [...defaultSchemes(), bcrypt({ prehash: 'sha256-hex', limits: { maxBcryptCost: 4 } })]
    expect(read(BCRYPT.replace('$04$', '$05$'), legacy).error.code).toBe('ERR_RIFFLE_COST_LIMIT')
  })

  const md5 = (bytes) => createHash('md5').update(bytes).digest()
  const ownScheme = (reads) => ({
    id: 'own',
    parse: ({ text }, salt) =>
      reads(text, salt) ? { params: {}, salt: new Uint8Array(), digest: md5(text) } : undefined,
    digest: md5,
  })

  test.for([
    ['any text', () => true],
    ['any row with a salt', (_text, salt) => salt],
    ['whatever does not start with "$"', (text) => !text.startsWith('$')],
  ])('that reads %s keeps its place after the defaults', ([, reads]) => {
    const legacy = [...defaultSchemes(), ownScheme(reads)]
    const records = [BCRYPT, entry('lucia-s2-ascii').stored, 'plain text']
    expect(records.map((record) => read(record, legacy, 'stale').scheme)).toEqual(['bcrypt', 'lucia', 'own'])
  })

  test(`of the user's own wins the shape that it claims, even after the defaults`, () => {
    const legacy = [...defaultSchemes(), ownScheme((text) => text.startsWith('$2'))]
    expect(read(BCRYPT, legacy).scheme).toBe('own')
  })

  test('with salt and hash joined needs a saltLength, and leaves other formats alone', async () => {
    const options = { digest: 'sha256', input: '<salt><password>', layout: '<salt><hash>' }
    await expectCode(() => messageDigest(options), 'INVALID_ARGUMENT')
    const legacy = [messageDigest({ ...options, saltLength: 32 }), ...defaultSchemes()]
    expect(read(`pbkdf2:sha256:1000$abcdefgh$${sha('sha256', '')}`, legacy).scheme).toBe('werkzeug-pbkdf2')
  })

  test('with a layout leaves the records of other formats alone', () => {
    const legacy = [scrypt({ layout: '<salt>:<hash>', keyLength: 64 }), ...defaultSchemes()]
    expect(read(entry('lucia-s2-ascii').stored, legacy).scheme).toBe('lucia')
  })

  test(`of the user's own still opens its wrapped records, though a default now has its id`, async () => {
    const own = {
      id: 'phpass',
      parse: ({ text }) =>
        text.startsWith('own:')
          ? { params: {}, salt: new Uint8Array(), digest: Buffer.from(text.slice(4), 'hex') }
          : undefined,
      digest: (password) => createHash('md5').update(password).digest(),
      isLossy: () => true,
    }
    const legacy = [...defaultSchemes(), own]
    const ann = account(`own:${sha('md5', 'right')}`, { legacy })
    expect([await ann.tryPassword('right'), await ann.tryPassword('right')]).toEqual([true, true])
    expect(ann.record).toContain('$phpass$')

    // The default's own records would be opened by the wrong code, so a lossy login leaves them as they are.
    const { stored, password } = entry('phpass-p-spaces')
    const bob = account(stored, { legacy })
    expect([await bob.tryPassword(password), bob.record]).toEqual([true, stored])
    expect(wrapObstacle(stored, legacy).message).toContain('could not be opened')
  })

  test('cannot be wrapped behind one of the same id with another secret', () => {
    const withPepper = (label, pepper) => messageDigest({ digest: 'md5', layout: `${label}:<hash>`, pepper })
    const legacy = [
      withPepper('a', 'first secret'),
      withPepper('b', 'second secret'),
      withPepper('c', 'first secret'),
    ]
    const obstacles = ['a', 'b', 'c'].map((label) => wrapObstacle(`${label}:${sha('md5', '')}`, legacy))
    expect(obstacles.map((error) => error?.message.includes('another secret'))).toEqual([
      undefined,
      true,
      undefined,
    ])
    expectNoSecrets([legacy, obstacles], 'first secret', 'second secret')
  })
})

describe('saying what a record is', () => {
  test.for([
    ['abJnggxhB/yWI', 'DES crypt'],
    ['{CRYPT}abJnggxhB/yWI', 'DES crypt'],
    ['_J9..saltDU5HwQ3ZVWs', 'BSDi crypt'],
    [`$y$j9T$saltsaltsaltsalt$${'A'.repeat(43)}`, 'yescrypt'],
    [`{CRYPT}$y$j9T$saltsaltsaltsalt$${'A'.repeat(43)}`, 'yescrypt'],
    ['5d2e19393cc5ef67', 'MySQL'],
    [`$md5$${'A'.repeat(22)}==`, 'Ory'],
    [entry('joomla-md5-ascii').stored, 'unknown'],
    [entry('magento1-len-100').stored, 'unknown'],
    [`${'a'.repeat(32)}:${'b'.repeat(64)}`, 'unknown'],
    [`scrypt$16384$8$1$salt$${'a'.repeat(128)}`, 'unknown'],
    [`scrypt:salt:${'a'.repeat(128)}`, 'unknown'],
    [`pbkdf2:sha1$salt$${'a'.repeat(40)}`, 'unknown'],
    [`pbkdf2_sha256$1000$salt$${'a'.repeat(64)}`, 'unknown'],
    [`{pbkdf2}${'a'.repeat(96)}`, 'unknown'],
    ['{"secretData":"{}","credentialData":"{\\"algorithm\\":\\"bcrypt\\"}"}', 'unknown'],
  ])('a whole record that is not read is named or unknown, and not damaged (%#)', ([record, name]) => {
    const { code, message } = read(record).error
    expect([code, message.includes(name), /cut|damaged/.test(message)]).toEqual([
      'ERR_RIFFLE_UNKNOWN_SCHEME',
      true,
      false,
    ])
  })

  test('a scheme is assumed only where the shape fits several', () => {
    const assumed = SECOND_CORPUS.filter(({ stored }) => stored && assumptionAbout(stored))
    expect(new Set(assumed.map(({ format }) => format))).toEqual(
      new Set([
        ...[
          'django-sha1',
          'django-md5',
          'werkzeug-hmac',
          'spring-sha256',
          'meteor-bcrypt',
          'nodebb-bcrypt',
          'lucia-scrypt',
        ],
        ...['node-scrypt-salt-colon-hash', 'node-scrypt-hex-decoded', 'node-pbkdf2-salt-colon-hash'],
      ]),
    )
    expect(assumptionAbout(entry('werkzeug-hmac-ascii').stored)).toBeUndefined()
  })

  test('a probe vouches for other costs in the record, but not for other settings', () => {
    const { stored } = entry('node-scrypt-hex-decoded-ascii')
    const under = (saltEncoding) =>
      settingsOf(stored, [scrypt({ layout: '<salt>:<hash>', keyLength: 64, saltEncoding })])
    expect(under('hex')).not.toBe(under('utf8'))
    expect(settingsOf(BCRYPT)).toBe(settingsOf(BCRYPT.replace('$04$', '$12$')))
  })

  test('a probe of a record that fits one scheme does not vouch for one that fits two', () => {
    const [certain, assumed] = ['sha256', 'sha1'].map((hash) => `${hash}$abcdefgh$${sha(hash, '')}`)
    expect(settingsOf(certain)).not.toBe(settingsOf(assumed))
  })

  test('a probe vouches for its own layout, and once wrapped only if no other has its settings', async () => {
    const labelled = (label, digest = 'md5') =>
      messageDigest({ digest, layout: `${label}:<hash>`, trim: true })
    const [first, second] = ['v1', 'v2'].map((label) => `${label}:${sha('md5', 'right')}`)
    const [alike, unlike] = [
      [labelled('v1'), labelled('v2')],
      [labelled('v2', 'sha1'), labelled('v1')],
    ]
    const ann = account(first, { legacy: alike })
    await ann.tryPassword('right ')
    expect(ann.record).toMatch(/^\$riffle-wrap\$/)
    expect(new Set([first, second, ann.record].map((record) => settingsOf(record, alike))).size).toBe(3)
    expect(settingsOf(ann.record, unlike)).toBe(settingsOf(first, unlike))
  })

  test('a BLOB may arrive as an ArrayBuffer', () => {
    expect(read(new TextEncoder().encode(BCRYPT).buffer).scheme).toBe('bcrypt')
  })
})

describe('encodings that an ASCII probe cannot show', () => {
  const recordOf = (password, encoding) => createHmac('sha1', 'NaCl').update(password, encoding).digest('hex')
  const holder = (record, options = {}) =>
    account(record, { salt: 'NaCl', legacy: [hmac({ digest: 'sha1', ...options })] })

  test.for([
    ['café', 'utf8', PLAIN_RECORD],
    ['café', 'latin1', PLAIN_RECORD],
    ['море🌲', 'utf8', PLAIN_RECORD],
    ['море🌲', 'latin1', /^\$riffle-wrap\$/],
  ])(
    '%s stored as %s logs in twice, and is rehashed unless bytes were lost',
    async ([password, encoding, next]) => {
      const ann = holder(recordOf(password, encoding))
      expect([await ann.tryPassword(password), await ann.tryPassword(password)]).toEqual([true, true])
      expect(ann.record).toMatch(next)
    },
  )

  test('a look-alike of the low bytes never takes the place of the password, and utf8 refuses it', async () => {
    const ann = holder(recordOf('pass', 'utf8'))
    expect([await ann.tryPassword('Űass'), await ann.tryPassword('pass')]).toEqual([true, true])
    expect(await holder(recordOf('pass', 'utf8'), { passwordEncoding: 'utf8' }).tryPassword('Űass')).toBe(
      'wrong-password',
    )
  })

  test('a wrongly decoded accent never takes the place of the password', async () => {
    const ann = holder(recordOf('café', 'utf8'))
    expect([await ann.tryPassword('cafÃ©'), await ann.tryPassword('café')]).toEqual([true, true])
  })

  test.for(['café', 'tree🌲'])(
    `password-hash's record with no count lets in %s from Node 4`,
    async (password) => {
      const digest = createHmac('sha1', 'abcd1234').update(password, 'latin1').digest('hex')
      expect(await account(`sha1$abcd1234$${digest}`).tryPassword(password)).toBe(true)
    },
  )

  test.for([' ', '\u00a0', '\u3000'])(
    'trim takes off a final %j, and the password still works',
    async (space) => {
      const ann = holder(recordOf('pass', 'utf8'), { trim: true })
      expect([await ann.tryPassword(`pass${space}`), await ann.tryPassword('pass')]).toEqual([true, true])
    },
  )

  test('pbkdf2Columns lets in an accent from Node 4, and no look-alike', async () => {
    const legacy = [
      pbkdf2Columns({
        digest: 'sha1',
        iterations: 2,
        keyLength: 20,
        hashEncoding: 'hex',
        saltEncoding: 'utf8',
      }),
    ]
    const of = (password) =>
      account(pbkdf2Sync(Buffer.from(password, 'latin1'), 'NaCl', 2, 20, 'sha1').toString('hex'), {
        legacy,
        salt: 'NaCl',
      })
    expect([await of('café').tryPassword('café'), await of('pass').tryPassword('Űass')]).toEqual([
      true,
      'wrong-password',
    ])
  })

  test('a SHA-256 prehash reads an emoji in UTF-8 as well as in CESU-8', async () => {
    const legacy = [bcrypt({ prehash: 'sha256-hex' })]
    const meteor = entry('meteor-bcrypt-cjk-emoji')
    for (const record of [meteor.stored, hashSync(sha('sha256', meteor.password), 4)]) {
      expect(await account(record, { legacy }).tryPassword(meteor.password)).toBe(true)
    }
  })
})

describe('settings', () => {
  const FIREBASE = { signerKey: 'A'.repeat(86), saltSeparator: 'Bw==', rounds: 8, memCost: 14 }

  test.for([
    [() => messageDigest({ digest: 'md5', input: '<salt>' }), 'every password would match'],
    [() => messageDigest({ digest: 'md5', input: 'site-secret<password>' }), 'as the pepper'],
    [() => messageDigest({ digest: 'md5', input: '<password><pepper>' }), 'needs the option pepper'],
    [() => messageDigest({ digest: 'md5', input: '<password>', pepper: 'site-secret' }), 'no template holds'],
    [() => messageDigest({ digest: 'md5', pepper: undefined }), 'not empty'],
    [() => messageDigest({ digest: 'md5', iterations: 2 }), 'needs repeat'],
    [() => messageDigest({ digest: 'md5', iterations: 2, repeat: '<salt>' }), 'one <raw> or <hex>'],
    [() => messageDigest({ digest: 'md5', layout: '<hash>:<salt>' }), 'Put <salt> in input'],
    [() => scrypt({ keyLength: 64, layout: 'salt:hash' }), '<hash> once'],
    [() => scrypt({ keyLength: 64, N: 1000 }), 'power of 2'],
    [() => pbkdf2({ digest: 'sha1', iterations: 1, keyLength: 8 }), 'keyLength'],
    [() => firebaseScrypt({ ...FIREBASE, signerKey: undefined }), 'signerKey'],
    [() => firebaseScrypt({ ...FIREBASE, signerKey: 'site-secret-with-a-comma,' }), 'comma'],
    [() => builtInScheme('phpas'), 'phpass'],
    [() => createPasswords({ legacy: [bcrypt(), bcrypt({ prehash: 'sha512-hex' })] }), 'takes one'],
  ])('that cannot work are refused, with the cause (%#)', async ([call, cause]) => {
    const error = await expectCode(call, 'INVALID_ARGUMENT')
    expect(error.message).toContain(cause)
    expectNoSecrets(error, 'site-secret')
  })

  test('a wrapped record opens under whichever listed scheme has room for its cost', () => {
    const legacy = [scrypt({ keyLength: 32 }), scrypt({ keyLength: 64, N: 2 ** 19 })]
    const wrapped = `$riffle-wrap$g=4,l=1$custom-scrypt$ln=19,n=64,p=1,r=8,se=utf8$TmFDbA$${'A'.repeat(22)}$${'A'.repeat(43)}`
    expect([read(wrapped, legacy).kind, read(wrapped, legacy.slice(0, 1)).error.code]).toEqual([
      'wrapped',
      'ERR_RIFFLE_COST_LIMIT',
    ])
  })
})

describe('long loops', () => {
  const SLOW = `$6$rounds=2000000$salt$${'.'.repeat(86)}`

  test('leave the event loop free, and stop when aborted', async () => {
    const stop = new AbortController()
    const records = createRecords({
      hasher: sharedHasher,
      legacy: defaultSchemes({ limits: { maxDigestRounds: 1e9 } }),
    })
    // This would take most of an hour.
    const check = records.check(SLOW.replace('2000000', '999999999'), 'x', { signal: stop.signal })
    setTimeout(() => stop.abort(new Error('enough')), 100)
    await expect(check).rejects.toThrow('enough')
    const { stored, password } = entry('phpass-p-nfc')
    expect((await records.check(stored, password)).ok).toBe(true)
  })

  test('wait in the bounded queue', async () => {
    const { legacy, setting } = read(entry('phpass-p-nfc').stored)
    const checks = await Promise.allSettled(
      range(1000).map(() => legacy.digest(new Uint8Array(1), setting, {})),
    )
    expect(new Set(checks.map(({ status, reason }) => reason?.code ?? status))).toEqual(
      new Set(['fulfilled', 'ERR_RIFFLE_OVERLOADED']),
    )
  })

  test('take a password above the ceiling for a wrong one, without hashing it', async () => {
    const { stored, password } = entry('sha256-crypt-len-100')
    const under = (maxLoopPasswordBytes) =>
      account(stored, { legacy: defaultSchemes({ limits: { maxLoopPasswordBytes } }) })
    expect([await under(99).tryPassword(password), await under(100).tryPassword(password)]).toEqual([
      'wrong-password',
      true,
    ])
    const records = createRecords({ hasher: sharedHasher, legacy: defaultSchemes() })
    const { legacy, setting } = records.read(SLOW)
    expect(legacy.spellings(Buffer.alloc(1025, 'x'), setting)).toEqual([])
    expect((await records.check(SLOW, 'x'.repeat(1025))).ok).toBe(false)
  })

  test(`are not ended in mid-job by an app's fake timers`, async () => {
    const { stored, password } = entry('phpass-p-ascii')
    const script = `
      const timers = require('node:timers')
      const due = []
      timers.setTimeout = globalThis.setTimeout = (callback) => ({ id: due.push(callback), unref() {} })
      const [scheme] = require('riffle-migrate').defaultSchemes().filter(({ id }) => id === 'phpass')
      const parsed = scheme.parse({ text: ${JSON.stringify(stored)} })
      const digest = () => scheme.digest(Buffer.from(${JSON.stringify(password)}), parsed, {})
      digest().then(async () => {
        const running = digest()
        await new Promise(setImmediate)
        for (const callback of due) callback()
        console.log(due.length, Buffer.compare(await running, parsed.digest))
      })`
    expect(await runNode(['-e', script], { cwd: ROOT })).toMatchObject({ code: 0, stdout: '0 0\n' })
  })

  test('name the cure where threads are forbidden', async () => {
    const script = `
      require('riffle-migrate').createPasswords().verify(${JSON.stringify(entry('phpass-p-ascii').stored)}, 'x')
        .catch(({ message }) => console.log(message))`
    expect((await runNode([...CAN_READ, '-e', script], { cwd: ROOT })).stdout).toContain('--allow-worker')
  })

  test('keep a process alive while they run, and no longer', async () => {
    const { stored, password } = entry('phpass-p-ascii')
    const script = `
      const passwords = require('riffle-migrate').createPasswords()
      passwords.verify(${JSON.stringify(stored)}, ${JSON.stringify(password)}).then((ok) => {
        console.log(ok)
        setTimeout(() => console.log('still running'), 9000).unref()
      })`
    expect(await runNode(['-e', script], { cwd: ROOT })).toMatchObject({ code: 0, stdout: 'true\n' })
  })
})
