import type {
  Assessment,
  CallOptions,
  LegacyScheme,
  LegacySetting,
  Password,
  RawValue,
  RiffleError,
} from 'riffle-shared'
import type { CustomHasher, Hasher, RiffleHasher } from '../hasher/types.js'

export type TargetHasher = RiffleHasher | CustomHasher

/** An old format, or a hasher that used to make the new records. */
export type Legacy = LegacyScheme | TargetHasher

export interface RecordsOptions {
  /** Makes the new records. Default: RiffleScrambler at g=13, l=1. */
  hasher?: TargetHasher | undefined
  /** The old formats to read. Default: none. */
  legacy?: readonly Legacy[] | undefined
}

/** `outdated` is the hasher's own format at an old cost or pepper. */
export type RecordStatus = 'current' | 'outdated' | 'wrapped' | 'legacy'

interface Resealable {
  /** Set if `reseal` accepts the record: the length that it would give, and whether it would change the pepper. */
  resealed?: { length: number; isChanged: boolean } | undefined
}

interface ReadableInfo extends Assessment, Resealable {
  scheme: string
  status: RecordStatus
}

/** What a stored value is. It holds no hash. `none` is an account with no password. */
export type RecordInfo =
  | { kind: 'none' }
  | (Resealable & {
      kind: 'unreadable'
      scheme: string | undefined
      error: RiffleError
      missingPepperId: string | undefined
    })
  | (ReadableInfo & { kind: 'riffle' | 'custom' })
  | (ReadableInfo & { kind: 'wrapped'; legacy: LegacyScheme; setting: LegacySetting })
  | (ReadableInfo & {
      kind: 'legacy'
      legacy: LegacyScheme
      setting: LegacySetting
      digestLength: number
      mayBeCut: boolean
    })

interface CheckOptions extends CallOptions {
  /** For legacy schemes that keep the salt in its own column. */
  salt?: RawValue | null | undefined
}

export interface WrapRecordOptions extends CheckOptions {
  /** Default: the hasher's. */
  garlic?: number | undefined
}

/** What can be done to one stored value, with no storage, queue or failure floor. For tools, not for a login page. */
export interface Records {
  /** Makes the new records. */
  readonly hasher: Hasher
  /** Tells what a stored value is, without hashing anything. */
  read(record: unknown, salt?: unknown): RecordInfo
  /** `isLossy` says that the old scheme ignored part of the password. Rejects if the record cannot be read. */
  check(
    record: unknown,
    password: Password,
    options?: CheckOptions,
  ): Promise<{ ok: boolean; isLossy: boolean }>
  /** RiffleScrambler over a legacy record's digest. It needs no password. */
  wrap(record: unknown, options?: WrapRecordOptions): Promise<string>
  /** The length that `wrap` would give. It throws where `wrap` would. */
  wrappedLength(record: unknown, options?: WrapRecordOptions): number
  /** The same plain or wrapped Riffle record under the hasher's current pepper. */
  reseal(record: unknown): string
  /** What `wrap` and `reseal` write with. Undefined if the hasher is not from createHasher, so that neither works. */
  wrapSettings(garlic?: number): WrapSettings | undefined
}

export interface WrapSettings {
  garlic: number
  depth: number
  threads: number
  /** The id of the current pepper, or null if there is none. */
  pepperId: string | null
  /** Whether the hasher has any key, current or old. */
  hasPeppers: boolean
}
