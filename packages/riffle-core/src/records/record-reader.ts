import {
  claimsToBeRiffle,
  invalidArgument,
  MAX_RECORD_LENGTH,
  malformedRecord,
  RawStoredValue,
  storedValueOf,
} from 'riffle-shared'
import { formatCost } from '../cost.js'
import { defaultHasher } from '../hasher/default-hasher.js'
import { unknownPepper } from '../record/keyring.js'
import { parseRecord } from '../record/record.js'
import { LegacyReader } from './legacy-reader.js'
import { type ParsedRiffle, type Reading, unreadable } from './reading.js'
import { CustomTarget, RiffleTarget, type Target, targetOf } from './target.js'
import type { RecordsOptions } from './types.js'

/** Tells what a stored value is: a Riffle record, another hasher's record, or a legacy record, in that order. */
export class RecordReader {
  readonly target: Target
  readonly #riffles: RiffleTarget[]
  readonly #customs: CustomTarget[]
  readonly #legacy: LegacyReader

  constructor({ hasher = defaultHasher(), legacy = [] }: RecordsOptions) {
    if (!Array.isArray(legacy)) throw invalidArgument('legacy must be an array of schemes.')
    const target = targetOf(hasher)
    if (!target) {
      throw invalidArgument(
        'hasher must come from createHasher, or have hash, verify, needsRehash and identify.',
      )
    }
    const targets = [target, ...legacy.map(targetOf)]
    // After a move to another hash, the remaining Riffle records must still open.
    if (!targets.some((each) => each instanceof RiffleTarget)) targets.push(targetOf(defaultHasher()))
    this.target = target
    this.#riffles = targets.filter((each) => each instanceof RiffleTarget)
    this.#customs = targets.filter((each) => each instanceof CustomTarget)
    this.#legacy = new LegacyReader(legacy.filter((entry) => !targetOf(entry)))
  }

  /** It hashes nothing. */
  read(rawRecord: unknown, rawSalt?: unknown): Reading {
    // `user.isActive && user.password` gives false or 0, which a fallback must not take for a password.
    if (!rawRecord) return { kind: 'none' }
    const stored = new RawStoredValue(rawRecord)
    const { text } = stored
    if (text.length > MAX_RECORD_LENGTH)
      return unreadable(undefined, malformedRecord('The record is too long.'))
    if (claimsToBeRiffle(text)) return this.#readRiffle(text)

    for (const { hasher } of this.#customs) {
      try {
        const identity = hasher.identify(text)
        if (identity) return { ...identity, kind: 'custom', hasher, text }
      } catch (error) {
        return unreadable(undefined, error)
      }
    }
    return this.#legacy.read(stored, storedValueOf(rawSalt))
  }

  #readRiffle(text: string): Reading {
    const scheme = text.startsWith('$riffle-wrap$') ? 'riffle-wrap' : 'riffle'
    let parsedRiffle: ParsedRiffle | undefined
    try {
      const record = parseRecord(text)
      const { pepperId, inner } = record
      const owner = this.#riffles.find(({ scrambler }) => scrambler.keyring.has(pepperId))
      if (!owner) return { ...unreadable(scheme, unknownPepper(pepperId)), pepperId }
      const { hasher, scrambler } = owner
      parsedRiffle = { scrambler, record }
      scrambler.checkLimits(record)
      const ownCost = formatCost(record)
      if (!inner) return { kind: 'riffle', scheme, cost: ownCost, scrambler, record, hasher, text }

      const { legacy, assessment } = this.#legacy.open(inner)
      const cost = `${ownCost} over ${legacy.id} ${assessment.cost}`.trimEnd()
      return { ...assessment, weak: false, kind: 'wrapped', scheme, cost, scrambler, record, legacy, inner }
    } catch (error) {
      return { ...unreadable(scheme, error), parsedRiffle }
    }
  }
}
