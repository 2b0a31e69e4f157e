export { type Argon2idOptions, argon2idHasher } from './argon2id-hasher.js'
export { createPasswords } from './create-passwords.js'
export type { BuiltInSchemeOptions } from './custom/custom-builtin.js'
export { type HmacOptions, hmac, type MessageDigestOptions, messageDigest } from './custom/custom-digest.js'
export {
  type Argon2Options,
  argon2,
  type Pbkdf2Options,
  pbkdf2,
  type ScryptOptions,
  scrypt,
} from './custom/custom-kdf.js'
export { type HexDigestOptions, hexDigest } from './custom/hex-digest.js'
export { type Pbkdf2ColumnsOptions, pbkdf2Columns } from './custom/pbkdf2-columns.js'
export { type BcryptOptions, bcrypt } from './formats/bcrypt.js'
export { type FirebaseScryptOptions, firebaseScrypt } from './formats/firebase.js'
export type { LegacyLimits } from './hashes/limits.js'
export type { Identification } from './identify/candidate.js'
export type { IdentifyOptions } from './identify/identify.js'
export type { AuditReport } from './jobs/audit.js'
export type { MigratorStore, StoredRecord } from './jobs/job-store.js'
export type { JobOptions, JobReport } from './jobs/rewrite.js'
export type { RotationReport } from './jobs/rotate-pepper.js'
export type { WrapOptions, WrapReport } from './jobs/wrap.js'
export { createMigrator, identify } from './on-demand.js'
export { builtInScheme, defaultSchemes } from './schemes.js'
export type { Migrator, MigratorOptions, StoreMigratorOptions } from './types.js'
