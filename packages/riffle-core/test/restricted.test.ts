// Runtimes that restrict threads or WebAssembly. Each error names a cure, and each cure works.
import { workerFailed } from 'riffle-shared'
import { describe, expect, test } from 'vitest'
import vectors from './fixtures/riffle-1.json'
import { CAN_READ, verifyIn } from './support/restricted.js'

const wasm = { kernel: 'wasm', record: vectors.records[0] }
const failure = (cure) => expect.stringMatching(new RegExp(`^ERR_RIFFLE_WORKER_FAILED .*${cure}`))

test('the permission model needs --allow-worker', async () => {
  expect(await verifyIn({ ...wasm, flags: CAN_READ })).toEqual(failure('--allow-worker'))
  expect(await verifyIn({ ...wasm, flags: [...CAN_READ, '--allow-worker'] })).toBe('wasm true')
})

test('--jitless has no WebAssembly', async () => {
  expect(await verifyIn({ ...wasm, flags: ['--jitless'] })).toEqual(
    failure('without --jitless.*riffle-native'),
  )
})

test('a thread that runs out of memory names what to change', () => {
  const cause = Object.assign(new Error('JS heap out of memory'), { code: 'ERR_WORKER_OUT_OF_MEMORY' })
  expect(workerFailed(cause).message).toMatch(/higher ulimit -v.*fewer threads/)
})

describe.runIf(process.platform === 'linux')('under ulimit -v 4000000', () => {
  test('WebAssembly needs --disable-wasm-trap-handler', async () => {
    const limited = { ...wasm, addressKiB: 4_000_000 }
    // Later releases of Node turn the trap handler off themselves under such a limit.
    const withoutFlag = process.versions.node.startsWith('20.') ? [] : ['wasm true']
    expect(await verifyIn(limited)).toBeOneOf([failure('--disable-wasm-trap-handler'), ...withoutFlag])
    expect(await verifyIn({ ...limited, flags: ['--disable-wasm-trap-handler'] })).toBe('wasm true')
  })
})
