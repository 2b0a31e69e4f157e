// What the general schemes share. Each is a hash function, fed by templates, over a record cut up by a layout.
import { isDeepStrictEqual } from 'node:util'
import type { CallOptions, LegacyParams, LegacyScheme, StoredValue } from 'riffle-core'
import { type Assessment, checkOptions, invalidArgument, wipeAfter, withTraits } from 'riffle-shared'
import { damaged } from '../hashes/fields.js'
import type { LegacyLimits } from '../hashes/limits.js'
import { saltReader } from './columns.js'
import { LAYOUT_OPTIONS, type LayoutOptions, layoutOf } from './layout.js'
import {
  checkPasswordForm,
  encodePassword,
  PASSWORD_FORM_OPTIONS,
  type PasswordForm,
  type PasswordFormOptions,
  passwordFormOf,
  spellingsIn,
} from './password-form.js'
import { pepperOf, tagOf } from './secrets.js'
import { asHmacKey, type Spelling, spelledBy } from './spellings.js'
import { isWord, mayKeyWithPassword, type Pieces, toWord } from './template.js'

/** The options of every general scheme. */
export interface CustomSchemeOptions extends LayoutOptions, PasswordFormOptions {
  /** What the function hashes, such as `<salt><password>`. Default: the password, and then any pepper. */
  input?: string | undefined
  /** A secret of the old system. Wrapped records do not hold it, and need it for as long as they remain. */
  pepper?: string | Uint8Array | undefined
  limits?: LegacyLimits | undefined
}

/** As words: the input, the function's salt or key, and what each later round hashes. */
export type Words = { in: string; sa: string; re: string }

export interface CustomFunction<Params extends LegacyParams> {
  /** Of the export, for messages. */
  name: string
  id: string
  params: Params
  /** The param of each cost that the layout may hold. */
  costParams: Record<string, keyof Params & string>
  digestBytes: number
  defaultEncoding: 'utf8' | 'latin1'
  /** What stands for a word that the params leave out. An empty one is not used by this function. */
  defaultWords: Words
  /** The words that the function's own options set. */
  words: Partial<Words>
  compute(words: Words, pieces: Pieces, params: Params, options: CallOptions): Promise<Uint8Array>
  assess(words: Words, pieces: Pieces, params: Params): Assessment
  /** Drops spellings that are too long for the function, and marks those of which it ignores a part. */
  screen(spellings: Spelling[], words: Words, form: PasswordForm): Spelling[]
}

const NO_PASSWORD = new Uint8Array()

export function checkCustomOptions(options: unknown, own: string[], name: string): void {
  const shared = [...LAYOUT_OPTIONS, ...PASSWORD_FORM_OPTIONS, 'input', 'pepper', 'limits']
  checkOptions(options, [...own, ...shared], name)
}

export function customScheme<Params extends LegacyParams>(
  options: CustomSchemeOptions,
  hashFunction: CustomFunction<Params>,
): LegacyScheme {
  const { name, defaultWords, costParams } = hashFunction
  const pepper = pepperOf(options, name)
  const words = chooseWords(options, hashFunction, pepper !== undefined)
  const isSalted = /[SB]/.test(allOf(words))
  const layout = layoutOf(options, hashFunction.digestBytes, isSalted, Object.keys(costParams))
  const recordedParams = Object.entries(costParams).flatMap(([cost, param]) =>
    options.layout?.includes(`<${cost}>`) ? param : [],
  )
  const params: LegacyParams = {
    ...hashFunction.params,
    ...passwordFormOf(options, hashFunction.defaultEncoding),
    ...Object.fromEntries(
      Object.entries(words).filter(([role, word]) => word !== defaultWords[role as keyof Words]),
    ),
    // The digest does not depend on this. It lets a probe of a wrapped row show how its salt was read.
    ...(isSalted && { se: layout.saltEncoding }),
  }

  const withCostsOf = (record: StoredValue): LegacyParams => {
    // scrypt's param is the logarithm of N. If that is not whole, `assess` refuses the record.
    const costs = layout
      .costsIn(record)
      .map(([cost, value]) => [costParams[cost], cost === 'N' ? Math.log2(value) : value])
    return { ...params, ...Object.fromEntries(costs) }
  }
  const withoutCosts = (stored: LegacyParams): LegacyParams =>
    Object.fromEntries(Object.entries(stored).filter(([param]) => !recordedParams.includes(param)))

  // A wrapped record may come from other options than these, so all of the following go by its own params.
  const wordsIn = (stored: Partial<Words>): Words => ({
    in: stored.in ?? defaultWords.in,
    sa: stored.sa ?? defaultWords.sa,
    re: stored.re ?? defaultWords.re,
  })
  const scheme: LegacyScheme = {
    // A scheme with no pepper can then open all of its own records, even after it has left the list.
    id: pepper ? `${hashFunction.id}-pepper` : hashFunction.id,
    assumesSettings: true,
    ...spelledBy((typed, stored) => {
      const spellings = hashFunction.screen(spellingsIn(stored, typed), wordsIn(stored), stored)
      return mayKeyWithPassword(allOf(wordsIn(stored))) ? spellings.map(asHmacKey) : spellings
    }),
    parse(record, salt) {
      const fields = layout.split(record, salt)
      return fields && { params: recordedParams.length === 0 ? params : withCostsOf(record), ...fields }
    },
    digest: async (spelling, { params: stored, salt }, callOptions) =>
      wipeAfter(encodePassword(stored, spelling), (password) =>
        hashFunction.compute(wordsIn(stored), { password, salt, pepper }, stored as Params, callOptions),
      ),
    assess(setting) {
      if (setting.params !== params) {
        checkPasswordForm(setting.params)
        if (faultIn(wordsIn(setting.params), pepper !== undefined)) throw damaged()
      }
      const pieces = { password: NO_PASSWORD, salt: setting.salt, pepper }
      return hashFunction.assess(wordsIn(setting.params), pieces, setting.params as Params)
    },
  }
  return withTraits(scheme, {
    secretTag: pepper && tagOf(pepper),
    recordedParams,
    layoutFor: (stored) =>
      stored === params || isDeepStrictEqual(withoutCosts(stored), withoutCosts(params))
        ? layout.name
        : undefined,
    readSalt: layout.hasSaltColumn ? saltReader(layout.saltEncoding) : undefined,
  })
}

function chooseWords(
  options: CustomSchemeOptions,
  hashFunction: Pick<CustomFunction<LegacyParams>, 'name' | 'defaultWords' | 'words'>,
  hasPepper: boolean,
): Words {
  const words = { ...hashFunction.defaultWords, ...hashFunction.words }
  if (options.input !== undefined) words.in = toWord(options.input, 'input')
  else if (hasPepper && !allOf(words).includes('K')) words.in += 'K'
  const fault = faultIn(words, hasPepper)
  if (fault) throw invalidArgument(`${hashFunction.name}: ${fault}`)
  return words
}

export function faultIn(words: Words, hasPepper: boolean): string | undefined {
  if (!Object.values(words).every((word) => word === '' || isWord(word))) return 'a template is malformed.'
  const firstRound = words.in + words.sa
  if (!firstRound.includes('P')) return 'input needs <password>, or every password would match.'
  if (/[RH]/.test(firstRound)) return 'only repeat can hold <raw> or <hex>.'
  if (words.re !== '' && words.re.match(/[RH]/g)?.length !== 1) return 'repeat needs one <raw> or <hex>.'
  if (allOf(words).includes('K') === hasPepper) return undefined
  return hasPepper
    ? 'there is a pepper, but no template holds <pepper>.'
    : '<pepper> needs the option pepper.'
}

function allOf(words: Words): string {
  return words.in + words.sa + words.re
}
