// Where an addon does not load, a library does its work. A digest that differed would lock a user out.
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { ROOT, runNode, scratchFolder } from '../../../test/support/processes.js'

const SEED = 22
const hex = (bytes) => Buffer.from(bytes).toString('hex')
const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: SEED, numRuns })

const AWKWARD_PASSWORDS = ['', '00', '0000', '610062', '6100', 'ff', 'ffffa3', 'c3', 'eda080', 'ff0080']
const LONG_PASSWORDS = [71, 72, 73, 255, 256, 300].map((length) => hex(Buffer.alloc(length, 'aé')))
const PASSWORDS = [
  ...AWKWARD_PASSWORDS,
  ...LONG_PASSWORDS,
  ...sample(fc.uint8Array({ maxLength: 80, size: 'max' }), 8).map(hex),
]
const salts = sample(fc.uint8Array({ minLength: 16, maxLength: 16 }), PASSWORDS.length).map(hex)
const shapes = sample(
  fc.record({
    m: fc.integer({ min: 24, max: 70 }),
    t: fc.integer({ min: 1, max: 3 }),
    p: fc.integer({ min: 1, max: 3 }),
    n: fc.constantFrom(16, 32, 64, 65, 100, 1024),
  }),
  PASSWORDS.length,
)
const CASES = PASSWORDS.flatMap((password, index) => [
  { password, salt: salts[index], params: { cost: 4 + (index % 2) } },
  ...['d', 'i', 'id'].flatMap((y) =>
    [16, 19].map((v) => ({ password, salt: salts[index], params: { ...shapes[index], y, v } })),
  ),
])

const PROGRAM = `
  import { readFileSync } from 'node:fs'
  import { argon2Family } from './build/hashes/argon2.js'
  import { bcryptDigestSync, bcryptFamily } from './build/hashes/bcrypt.js'
  import { ceilingsOf } from './build/hashes/limits.js'
  async function main() {
    const digests = []
    for (const each of JSON.parse(readFileSync(0, 'utf8'))) {
      const password = Buffer.from(each.password, 'hex')
      const setting = { params: each.params, salt: Buffer.from(each.salt, 'hex') }
      const family = each.params.cost ? bcryptFamily : argon2Family
      digests.push(await family(ceilingsOf()).digest(password, setting, {}))
      if (each.params.cost) digests.push(bcryptDigestSync(password, setting))
      if (password.toString('hex') !== each.password) throw new Error('The password was changed.')
    }
    console.log(JSON.stringify(digests.map((digest) => Buffer.from(digest).toString('hex'))))
  }
  main()`

/** Runs the program as a bundle in a folder of its own. `prepare` may put packages beside it. */
async function digestsOf(cases, { flags = [], prepare = () => {} } = {}) {
  const cwd = scratchFolder()
  const stdin = { contents: PROGRAM, resolveDir: join(ROOT, 'packages/migrate') }
  buildSync({ stdin, bundle: true, platform: 'node', outfile: join(cwd, 'bundle.cjs'), logLevel: 'error' })
  prepare(cwd)
  const { code, stdout, stderr } = await runNode([...flags, 'bundle.cjs'], {
    cwd,
    input: JSON.stringify(cases),
  })
  expect(code, stderr).toBe(0)
  return { digests: JSON.parse(stdout), warnings: stderr.match(/RIFFLE_\w+/g) ?? [], stderr }
}

const withAddons = (folder) =>
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction')
const BOTH_WARNINGS = ['RIFFLE_NO_BCRYPT_ADDON', 'RIFFLE_NO_ARGON2_ADDON']

test('without the addons every digest is the same, and each addon gets one warning', async () => {
  const native = await digestsOf(CASES, { prepare: withAddons })
  expect(native.warnings).toEqual([])
  expect(new Set(native.digests).size).toBeGreaterThan(0.9 * CASES.length)

  const fallback = await digestsOf(CASES)
  expect(fallback.warnings).toEqual(BOTH_WARNINGS)
  expect(fallback.digests).toEqual(native.digests)
})

test('an addon that is forbidden, broken or wrong is not used', async () => {
  const cases = CASES.filter(({ password }) => password === '610062')
  const { digests } = await digestsOf(cases, { prepare: withAddons })
  const expected = { digests, warnings: BOTH_WARNINGS }
  // --jitless also takes WebAssembly away.
  expect(await digestsOf(cases, { prepare: withAddons, flags: ['--no-addons', '--jitless'] })).toMatchObject(
    expected,
  )

  const withFakes = (folder) => {
    const fakes = {
      bcrypt: `exports.hashSync = () => 'wrong'`,
      '@node-rs/argon2': `throw new Error('No binary.')`,
    }
    for (const [name, code] of Object.entries(fakes)) {
      mkdirSync(join(folder, 'node_modules', name), { recursive: true })
      writeFileSync(join(folder, 'node_modules', name, 'index.js'), code)
    }
  }
  const result = await digestsOf(cases, { prepare: withFakes })
  expect(result).toMatchObject(expected)
  expect(result.stderr).toMatch(/bcrypt gave a wrong answer.*argon2 does not work here/s)
})
