import { randomBytes, timingSafeEqual } from 'node:crypto'
import { checkInteger, checkOptions, checkTypes, Gate, QUEUE_PER_SLOT } from 'riffle-shared'
import { type Cost, checkCost, createLimitCheck, isWeaker } from '../cost.js'
import { chooseKernel } from '../kernel/choose-kernel.js'
import { PURPOSE, type ScrambleInput } from '../kernel/engine.js'
import { defaultThreads } from '../pool/default-threads.js'
import { WorkerPool } from '../pool/worker-pool.js'
import { Keyring } from '../record/keyring.js'
import {
  formatRecord,
  HASH_BYTES,
  type Inner,
  type RecordSetting,
  type RiffleRecord,
  SALT_BYTES,
} from '../record/record.js'
import { SyncRunner } from './sync-runner.js'
import type { HasherOptions } from './types.js'

const OPTIONS = ['garlic', 'depth', 'threads', 'maxQueue', 'limits', 'kernel', 'peppers', 'allowDowngrade']
const QUEUE_ADVICE =
  'Try again shortly. To queue more calls at once, as an import does, raise maxQueue in createHasher.'

/** The machinery behind a hasher. It works on parsed records, plain or wrapped, and on bytes that it wipes. */
export class Scrambler {
  readonly cost: Cost
  readonly threads: number
  readonly kernelName: string
  readonly keyring: Keyring
  readonly pool: WorkerPool
  /** Whole logins queue here, whatever their scheme, so that all kinds wait and are refused alike. */
  readonly logins: Gate
  readonly checkLimits: (cost: Cost) => void
  readonly #sync: SyncRunner
  readonly #allowDowngrade: boolean

  constructor(options: HasherOptions) {
    checkOptions(options, OPTIONS, 'createHasher')
    checkTypes(options, { allowDowngrade: 'boolean' })
    this.cost = checkCost(options)
    const { threads = defaultThreads(this.cost), limits = {}, peppers = [] } = options
    this.threads = checkInteger(threads, 'threads', 1, 1024)
    const { maxQueue = threads * QUEUE_PER_SLOT } = options
    checkInteger(maxQueue, 'maxQueue', 0, Number.MAX_SAFE_INTEGER)
    const kernel = chooseKernel(options.kernel)
    this.kernelName = kernel.name
    this.keyring = new Keyring(peppers)
    this.checkLimits = createLimitCheck(limits, this.cost)
    this.pool = new WorkerPool({ threads, maxQueue, kernel, garlic: this.cost.garlic })
    this.logins = new Gate(threads, maxQueue)
    for (const gate of [this.pool.gate, this.logins]) gate.advice = QUEUE_ADVICE
    this.#sync = new SyncRunner(kernel, this.cost.garlic)
    this.#allowDowngrade = options.allowDowngrade ?? false
  }

  /** A new record: of a password, or with `inner` of that scheme's digest. */
  async create(
    secret: Uint8Array,
    { inner, cost = this.cost, signal }: { inner?: Inner; cost?: Cost; signal?: AbortSignal | undefined },
  ): Promise<string> {
    return this.#complete(this.#newSetting(cost, inner), secret, inner ? 'wrap' : 'hash', signal)
  }

  /** The start of a new record, up to its hash. */
  newSalt(): string {
    const record = formatRecord({
      ...this.#newSetting(this.cost, undefined),
      hash: new Uint8Array(HASH_BYTES),
    })
    return record.slice(0, record.lastIndexOf('$') + 1)
  }

  /** The record that has exactly this setting, whatever the hasher's own cost and current pepper are. */
  async recordOf(setting: RecordSetting, secret: Uint8Array): Promise<string> {
    this.checkLimits(setting)
    return this.#complete(setting, secret, 'hash', undefined)
  }

  /** The same as recordOf, on the calling thread. */
  recordOfSync(setting: RecordSetting, secret: Uint8Array): string {
    this.checkLimits(setting)
    return this.#format(setting, this.#sync.run(inputOf(setting, secret)))
  }

  async matches(record: RiffleRecord, secret: Uint8Array, signal: AbortSignal | undefined): Promise<boolean> {
    this.checkLimits(record)
    const expected = this.keyring.unseal(record).hash
    return timingSafeEqual(await this.pool.run('verify', inputOf(record, secret), signal), expected)
  }

  /** The length of such a record under the current pepper. It hashes nothing. */
  lengthOf(setting: Cost & { inner: Inner | undefined; salt?: Uint8Array }): number {
    const blank = { salt: new Uint8Array(SALT_BYTES), hash: new Uint8Array(HASH_BYTES) }
    return formatRecord({ ...blank, ...setting, pepperId: this.keyring.currentId }).length
  }

  isOutdated(record: RiffleRecord): boolean {
    return this.hasOldCost(record) || this.hasOldPepper(record)
  }

  hasOldCost(record: RiffleRecord): boolean {
    if (!this.#allowDowngrade) return isWeaker(record, this.cost)
    return record.garlic !== this.cost.garlic || record.depth !== this.cost.depth
  }

  hasOldPepper(record: RiffleRecord): boolean {
    return record.pepperId !== this.keyring.currentId
  }

  underCurrentPepper(record: RiffleRecord): string {
    return formatRecord(this.keyring.seal(this.keyring.unseal(record)))
  }

  close(): Promise<void> {
    this.#sync.close()
    return this.pool.close()
  }

  #newSetting(cost: Cost, inner: Inner | undefined): RecordSetting {
    return { ...cost, pepperId: this.keyring.currentId, inner, salt: randomBytes(SALT_BYTES) }
  }

  async #complete(
    setting: RecordSetting,
    secret: Uint8Array,
    operation: 'hash' | 'wrap',
    signal: AbortSignal | undefined,
  ): Promise<string> {
    return this.#format(setting, await this.pool.run(operation, inputOf(setting, secret), signal))
  }

  #format(setting: RecordSetting, hash: Uint8Array): string {
    return formatRecord(this.keyring.sealWith(setting.pepperId, { ...setting, pepperId: undefined, hash }))
  }
}

function inputOf({ garlic, depth, salt, inner }: RecordSetting, password: Uint8Array): ScrambleInput {
  const purpose = inner ? PURPOSE.wrap : PURPOSE.record
  // The salt is copied because a small Buffer is a view of a shared slab, which would be cloned whole.
  return { purpose, garlic, depth, length: HASH_BYTES, salt: new Uint8Array(salt), password }
}
