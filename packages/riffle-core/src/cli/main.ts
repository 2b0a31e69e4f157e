import { createRequire } from 'node:module'
import { parseArgs } from 'node:util'
import { describeError, escapeForTerminal, invalidArgument, toJson, wrapWords } from 'riffle-shared'
import { COMMANDS, type Command } from './commands.js'

const HELP = `Usage: riffle-core <command> [options]

  hash             Print a new record.
  verify <record>  Check a password. Exit 0: match, 1: mismatch, 2: error.
                   Put the record in single quotes, since it holds "$".
  calibrate        Find the highest cost that fits this machine.
  graph            Draw a salt's graph as SVG.
  peppers          Print the id under which records name each key.

Options
  --garlic <g>          hash, verify: the memory cost, 4 to 20 (13).
                        One more doubles it. graph: 1 to 6 (3)
  --depth <l>           hash, verify: the time cost, 1 to 64 (1)
  --kernel <name>       hash, verify, calibrate: the code that hashes, wasm or
                        riffle-native (riffle-native where it works)
  --target-ms <ms>      calibrate: the longest that a hash may take (250)
  --max-memory-mib <n>  calibrate: the most that a thread may allocate (64)
  --salt <base64>       graph: 8 to 48 bytes, as in a record (random)
  --json                Print JSON.
  -V, --version         Print the version.
  -h, --help            Print this.

The password comes from a hidden prompt or from standard input, never from an
argument. Peppers (secret keys) come from RIFFLE_PEPPERS: hex, Base64 or
base64url, comma-separated, the current one first. A first "null" writes no
pepper. A .env file is read only if you tell Node to:
  node --env-file=.env node_modules/.bin/riffle-core hash`

export async function main(args: string[]): Promise<number> {
  const wantsJson = args.includes('--json')
  if (args.includes('--help') || args.includes('-h') || args[0] === 'help') {
    console.log(HELP)
    return 0
  }
  if (args.includes('--version') || args.includes('-V') || args[0] === '-v') {
    const { version } = createRequire(import.meta.url)('../../package.json') as { version: string }
    console.log(wantsJson ? toJson({ version }) : version)
    return 0
  }
  if (args.length === 0) {
    console.error(HELP)
    return 2
  }
  try {
    const [name = '', ...rest] = args.filter((arg) => arg !== '--json')
    const command = COMMANDS.get(name)
    if (!command)
      throw invalidArgument(`Start with a command: ${[...COMMANDS.keys()].join(', ')}. See --help.`)
    const { text, json, exitCode = 0 } = await command.run(...parse(name, command, rest))
    console.log(wantsJson ? toJson(json) : text)
    return exitCode
  } catch (cause) {
    const error = describeError(cause)
    if (wantsJson) console.log(toJson({ error }))
    console.error(
      wrapWords(escapeForTerminal(`riffle-core: ${error.message} (${error.code})`), process.stderr),
    )
    return 2
  }
}

// No message repeats an argument: it could be a password that someone passed by habit.
function parse(name: string, command: Command, args: string[]): Parameters<Command['run']> {
  const options = Object.fromEntries(command.flags.map((flag) => [flag, { type: 'string' as const }]))
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true, strict: false })
  for (const [flag, value] of Object.entries(values)) {
    if (!command.flags.includes(flag)) {
      const known = [...command.flags, 'json'].map((each) => `--${each}`).join(', ')
      throw invalidArgument(`${name} got a flag that it does not know. It takes ${known}. See --help.`)
    }
    if (typeof value !== 'string') throw invalidArgument(`--${flag} needs a value. See --help.`)
  }
  if (positionals.length !== (command.takesRecord ? 1 : 0)) {
    const expected = command.takesRecord ? 'one argument, the record in single quotes' : 'no arguments'
    throw invalidArgument(`${name} takes ${expected}. A password comes from the prompt or standard input.`)
  }
  return [values as Record<string, string>, positionals[0] ?? '']
}
