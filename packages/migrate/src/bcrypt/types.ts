import type { LoginOptions, RiffleHasher } from 'riffle-core'

export interface CreateBcryptOptions {
  /** From createHasher. It sets the cost and the peppers. Default: RiffleScrambler at g=13, l=1. */
  hasher?: RiffleHasher | undefined
  /** The old formats to read. Default: `defaultSchemes()`. */
  legacy?: LoginOptions['legacy']
  /** For a rolling deploy: read every format, but make bcrypt salts and records, at the rounds that you pass. */
  writeBcrypt?: boolean | undefined
}

/** After a success `error` is undefined, as in bcrypt. */
// biome-ignore lint/suspicious/noExplicitAny: bcrypt's types say `Error | undefined` and bcryptjs's say `Error | null`. Only `any` fits code written for either.
export type Callback<Result> = (error: any, result: Result) => unknown

/** Is called with 1 when the work is done. */
type ProgressCallback = (share: number) => unknown

/** The functions of npm's `bcrypt` and `bcryptjs`. */
export interface Bcrypt {
  /** A salt that holds the hasher's cost and the id of its pepper. The arguments count only with `writeBcrypt`. */
  genSaltSync(rounds?: number, minor?: 'a' | 'b'): string
  genSalt(rounds?: number, minor?: 'a' | 'b'): Promise<string>
  genSalt(callback: Callback<string>): void
  genSalt(rounds: number, callback: Callback<string>): void
  genSalt(rounds: number, minor: 'a' | 'b', callback: Callback<string>): void

  /** Blocks the calling thread. */
  hashSync(password: string | Buffer, saltOrRounds?: string | number): string
  /**
   * With a number, a new Riffle record. With a salt or a whole record, always the same record for the same password.
   *
   * @example user.password = await bcrypt.hash(password, 10)
   */
  hash(password: string | Buffer, saltOrRounds: string | number): Promise<string>
  hash(
    password: string | Buffer,
    saltOrRounds: string | number,
    callback?: Callback<string>,
    onProgress?: ProgressCallback,
  ): void

  /** Reads Riffle, bcrypt and wrapped bcrypt records. Throws ERR_RIFFLE_NOT_SYNCHRONOUS for the other formats. */
  compareSync(password: string | Buffer, record: string): boolean
  /**
   * Reads every format that `passwords.verify` reads. The password comes first.
   *
   * @example if (await bcrypt.compare(password, user.password)) signIn(user)
   */
  compare(password: string | Buffer, record: string): Promise<boolean>
  compare(
    password: string | Buffer,
    record: string,
    callback?: Callback<boolean>,
    onProgress?: ProgressCallback,
  ): void

  /** The cost of a bcrypt record, wrapped or not, or else the garlic of a Riffle record. NaN if there is none. */
  getRounds(record: string): number
  /** The record without its hash. */
  getSalt(record: string): string
  /** Whether bcrypt would ignore the end of this password, which is over 72 bytes. */
  truncates(password: string): boolean
  /** In bcrypt's alphabet. */
  encodeBase64(bytes: Readonly<ArrayLike<number>>, length: number): string
  decodeBase64(text: string, length: number): number[]
  /** Has no effect, because Node always has a source of random bytes. */
  setRandomFallback(random: (length: number) => number[]): void
}
