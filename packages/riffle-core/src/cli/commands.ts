import { randomBytes } from 'node:crypto'
import {
  fromBase64,
  invalidArgument,
  parseInteger,
  readAnyPassword,
  readPasswords,
  toBase64,
  wrapWords,
} from 'riffle-shared'
import { DEFAULT_COST, formatCost, MAX_DEPTH, MAX_GARLIC, MIN_GARLIC } from '../cost.js'
import { drawGraph, MAX_DRAWN_GARLIC } from '../graph/draw-graph.js'
import { genGraph } from '../graph/gen-graph.js'
import { riffleShuffle } from '../graph/riffle-shuffle.js'
import { calibrate } from '../hasher/calibrate.js'
import { createHasher } from '../hasher/create-hasher.js'
import { hasherOptionsFromEnvironment, loadKernel, pepperIdsFromEnvironment } from './environment.js'
import { explainVerifyError, parseRecordArgument } from './record-errors.js'

type Flags = Record<string, string | undefined>

export interface Command {
  flags: string[]
  takesRecord?: boolean
  run(flags: Flags, record: string): Promise<{ text: string; json: object; exitCode?: number }>
}

function hasherFrom(flags: Flags): ReturnType<typeof createHasher> {
  return createHasher({
    ...hasherOptionsFromEnvironment(flags.kernel, import.meta.url),
    garlic: parseInteger(flags.garlic, '--garlic', MIN_GARLIC, MAX_GARLIC),
    depth: parseInteger(flags.depth, '--depth', 1, MAX_DEPTH),
  })
}

const hashCommand: Command = {
  flags: ['garlic', 'depth', 'kernel'],
  async run(flags) {
    const hasher = hasherFrom(flags)
    const prompts = process.stdin.isTTY ? ['Password: ', 'Again: '] : ['']
    const [password = '', again = password] = await readPasswords(prompts)
    if (password !== again)
      throw invalidArgument('The two passwords differ. Run the command again and retype them.')
    const record = await hasher.hash(password)
    return { text: record, json: { record } }
  },
}

const verifyCommand: Command = {
  flags: ['garlic', 'depth', 'kernel'],
  takesRecord: true,
  async run(flags, record) {
    const hasher = hasherFrom(flags)
    // Before the prompt, so that a bad record is refused before anyone types a password.
    const parsed = parseRecordArgument(record)
    const { password, warning } = await readAnyPassword('Password: ')
    if (warning) console.error(wrapWords(`riffle-core: warning: ${warning}`, process.stderr))
    const match = await hasher.verify(record, password).catch((error: unknown) => {
      throw explainVerifyError(error, parsed)
    })
    const needsRehash = hasher.needsRehash(record)
    return { text: match ? 'match' : 'mismatch', json: { match, needsRehash }, exitCode: match ? 0 : 1 }
  },
}

const calibrateCommand: Command = {
  flags: ['target-ms', 'max-memory-mib', 'kernel'],
  async run(flags) {
    const result = await calibrate({
      targetMs: parseInteger(flags['target-ms'], '--target-ms', 1),
      maxMemoryMiB: parseInteger(flags['max-memory-mib'], '--max-memory-mib', 1),
      kernel: loadKernel(flags.kernel, import.meta.url),
    })
    const lines = [
      `createHasher({ garlic: ${result.garlic}, depth: ${result.depth} })`,
      `${result.ms.toFixed(1)} ms a hash, ${result.memoryMiB} MiB (${result.allocatedMiB} MiB allocated a thread)`,
    ]
    if (result.belowDefault)
      lines.push(
        `This is below the default, ${formatCost(DEFAULT_COST)}.`,
        `Raise --target-ms or --max-memory-mib if you can.`,
      )
    return { text: lines.join('\n'), json: result }
  },
}

const graphCommand: Command = {
  flags: ['garlic', 'salt'],
  async run(flags) {
    const garlic = parseInteger(flags.garlic, '--garlic', 1, MAX_DRAWN_GARLIC) ?? 3
    const salt = flags.salt === undefined ? randomBytes(16) : fromBase64(flags.salt.replace(/={1,2}$/, ''))
    if (!salt || salt.length < 8 || salt.length > 48) {
      throw invalidArgument(
        '--salt takes 8 to 48 bytes in Base64, as in a record. Leave it out for a random salt.',
      )
    }
    const { permutation, rounds } = riffleShuffle(salt, garlic)
    const svg = drawGraph(genGraph(permutation))
    return {
      text: svg.trimEnd(),
      json: { garlic, salt: toBase64(salt), rounds, permutation: [...permutation], svg },
    }
  },
}

const peppersCommand: Command = {
  flags: [],
  async run() {
    const ids = pepperIdsFromEnvironment()
    if (ids.length === 0) {
      throw invalidArgument('RIFFLE_PEPPERS is not set. Set it to your keys, with commas between them.')
    }
    const lines = ids.map(
      (id, index) =>
        `Entry ${index + 1}: ${id ?? 'no pepper'}${index === 0 ? ' (new records use this)' : ''}`,
    )
    return { text: lines.join('\n'), json: { pepperIds: ids } }
  },
}

export const COMMANDS = new Map([
  ['hash', hashCommand],
  ['verify', verifyCommand],
  ['calibrate', calibrateCommand],
  ['graph', graphCommand],
  ['peppers', peppersCommand],
])
