// Runs the test files of npm's bcrypt, from where they lie in node_modules, against riffle-migrate/bcrypt.
import { readdirSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { compileFunction } from 'node:vm'
import { createHasher } from 'riffle-core'
import { createBcrypt } from 'riffle-migrate/bcrypt'
import { afterAll, describe, expect, test } from 'vitest'

const FOLDER = join(dirname(createRequire(import.meta.url).resolve('bcrypt')), 'test')

/** The tests that must fail, by the reason. Every other test must pass. */
const MESSAGE_TEXTS = {
  async: [
    'salt_rounds_is_string_number',
    'salt_rounds_is_string_non_number',
    'hash_fails_with_empty_salt',
    'hash_no_params',
    'hash_one_param',
    'hash_salt_validity',
    'compare_no_params',
    'hash_compare_one_param',
  ],
  promise: [
    'hash_no_params',
    'hash_one_param',
    'hash_salt_validity',
    'hash_compare_no_params',
    'hash_compare_one_param',
  ],
  sync: ['hash_empty_string', 'hash_pw_no_params', 'hash_pw_not_hash_str', 'hash_salt_validity'],
}
const INTERNALS = { promise: ['change_promise_impl_reject', 'change_promise_impl_promise'] }
const REFUSALS_NOT_IN_BCRYPTJS = { sync: ['hash_pw_one_param', 'getRounds (2)'] }
/** These pass with writeBcrypt. */
const NEW_SALT_IS_BCRYPTS = {
  async: [
    'salt_length',
    'salt_minor',
    'salt_minor_b',
    'hash_rounds',
    'verify_salt',
    'verify_salt_min_rounds',
    'verify_salt_max_rounds',
  ],
  promise: [
    'salt_length',
    'hash_rounds',
    'verify_salt',
    'verify_salt_min_rounds',
    'verify_salt_max_rounds',
    'hash_compare',
  ],
  repetitions: ['salt_length', 'test_hash_and_compare'],
  sync: [
    'salt_length',
    'salt_no_params',
    'salt_minor_a',
    'salt_minor_b',
    'hash_rounds',
    'verify_salt',
    'verify_salt_min_rounds',
    'verify_salt_max_rounds',
    'hash_compare',
    'getRounds',
  ],
}

/** Jest fails the running test if a callback throws. Here the subject's callbacks are wrapped to do the same. */
let failRunningTest = (_error) => {}

function withWatchedCallbacks(subject) {
  const watched = (argument) =>
    typeof argument !== 'function'
      ? argument
      : (...args) => {
          try {
            argument(...args)
          } catch (error) {
            failRunningTest(error)
          }
        }
  return Object.fromEntries(
    Object.entries(subject).map(([name, call]) => [name, (...args) => call(...args.map(watched))]),
  )
}

/** In Jest, `rejects.toThrow('')` accepts any message. In Vitest it asks for an empty one. */
function asInJest(assertion) {
  const rejects = { toThrow: (text) => assertion.rejects.toThrow(text || undefined) }
  return new Proxy(assertion, { get: (target, name) => (name === 'rejects' ? rejects : target[name]) })
}

/** Evaluates a file unchanged, with the little of Jest's API that it uses, and returns its tests by name. */
function testsOf(file, subject) {
  const tests = new Map()
  const globals = {
    require: (path) => (path === '../bcrypt' ? withWatchedCallbacks(subject) : {}),
    expect: Object.assign((value) => asInJest(expect(value)), { assertions: expect.assertions }),
    jest: { setTimeout() {} },
    test: (name, body) =>
      tests.set(tests.has(name) ? `${name} (2)` : name, () => {
        return new Promise((resolve, reject) => {
          failRunningTest = reject
          if (body.length > 0) body(resolve)
          else Promise.resolve(body()).then(resolve, reject)
        })
      }),
  }
  const filename = join(FOLDER, `${file}.test.js`)
  compileFunction(readFileSync(filename, 'utf8'), Object.keys(globals), { filename })(
    ...Object.values(globals),
  )
  return tests
}

const files = readdirSync(FOLDER).map((name) => name.replace('.test.js', ''))

describe.for([false, true])('with writeBcrypt: %s', (writeBcrypt) => {
  const reasons = [MESSAGE_TEXTS, INTERNALS, REFUSALS_NOT_IN_BCRYPTJS, writeBcrypt ? {} : NEW_SALT_IS_BCRYPTS]

  // With writeBcrypt, the repetitions would add 12,500 bcrypt hashes on a path that the other mode covers.
  describe.for(files.filter((file) => !writeBcrypt || file !== 'repetitions'))('%s', (file) => {
    const hasher = createHasher({ garlic: 4 })
    afterAll(() => hasher.close())
    const tests = testsOf(file, createBcrypt({ hasher, writeBcrypt }))
    const failing = reasons.flatMap((reason) => reason[file] ?? [])

    test('has every test that is listed here', () => {
      expect(tests.size).toBeGreaterThan(failing.length)
      expect(failing.filter((name) => !tests.has(name))).toEqual([])
    })
    for (const [name, run] of tests) (failing.includes(name) ? test.fails : test)(name, run)
  })
})
