import * as noble from '@noble/hashes/argon2.js'
import * as hashWasm from 'hash-wasm'

export interface Argon2Job {
  kind: 'argon2'
  password: Uint8Array
  salt: Uint8Array
  type: 'd' | 'i' | 'id'
  version: number
  memoryKiB: number
  passes: number
  lanes: number
  length: number
}

const IN_WASM = { d: hashWasm.argon2d, i: hashWasm.argon2i, id: hashWasm.argon2id }
const IN_JAVASCRIPT = { d: noble.argon2d, i: noble.argon2i, id: noble.argon2id }

/** hash-wasm is about twice as fast as @noble/hashes, but it has no version 16 and refuses an empty password. */
export async function argon2WithoutAddon(job: Argon2Job): Promise<Uint8Array> {
  const { password, salt, type, version, memoryKiB, passes, lanes, length } = job
  if (version === 19 && password.length > 0) {
    const cost = { memorySize: memoryKiB, iterations: passes, parallelism: lanes }
    try {
      return await IN_WASM[type]({ ...cost, password, salt, hashLength: length, outputType: 'binary' })
    } catch {
      // Under --jitless or ulimit -v, WebAssembly cannot start.
    }
  }
  // Our own ceiling on memory has been checked already.
  const options = { m: memoryKiB, t: passes, p: lanes, version, dkLen: length, maxmem: 2 ** 32 - 1 }
  return IN_JAVASCRIPT[type](password, salt, options)
}
