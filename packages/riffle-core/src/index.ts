export {
  type Account,
  type CallOptions,
  type LegacyParams,
  type LegacyRecord,
  type LegacyScheme,
  type LegacySetting,
  type Password,
  RiffleError,
  type RiffleErrorCode,
  type Store,
  type StoredValue,
} from 'riffle-shared'
export type { Limits } from './cost.js'
export { type CheckedCredentials, type CredentialsProblem, checkCredentials } from './credentials.js'
export { type CalibrateOptions, type Calibration, calibrate } from './hasher/calibrate.js'
export { createHasher } from './hasher/create-hasher.js'
export { type DeriveOptions, derive, hash, needsRehash, verify } from './hasher/default-hasher.js'
export type {
  CustomHasher,
  Hasher,
  HasherOptions,
  HasherStats,
  RiffleHasher,
} from './hasher/types.js'
export type { Kernel } from './kernel/engine.js'
export { createAuthenticator } from './login/create-authenticator.js'
export { createPasswords } from './login/create-passwords.js'
export type { LoginEvent } from './login/events.js'
export type {
  AuthenticationResult,
  Authenticator,
  AuthenticatorOptions,
  FailureReason,
  LoginOptions,
  Passwords,
  VerifyOptions,
} from './login/types.js'
export type { JobTiming } from './pool/worker-pool.js'
export { createRecords } from './records/create-records.js'
export type { RecordInfo, Records, RecordsOptions, WrapSettings } from './records/types.js'
