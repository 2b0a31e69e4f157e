import { existsSync, readFileSync } from 'node:fs'
import { parseEnv } from 'node:util'

type Environment = NodeJS.ProcessEnv

const COMMENT_OR_SETTING = /^[ \t]*(?:#|(?:export +)?[\w.-]+[ \t]*=[ \t]*(?:(["'`])[\s\S]*?\1)?).*/gm

/**
 * `process.env`, with the files of `node --env-file` read again. Node treats every such file as plain UTF-8.
 * It silently loses the first setting after a byte order mark, and every setting of a UTF-16 file.
 * Windows tools write both.
 */
export function readEnvironment(): Environment {
  const asNodeRead: Environment = {}
  const asWritten: Environment = {}
  for (const path of envFilePaths()) {
    const bytes = readFileSync(path)
    Object.assign(asNodeRead, parseEnv(bytes.toString()))
    Object.assign(asWritten, parseEnvFile(path, bytes))
  }
  const notFromFiles = Object.entries(process.env)
    .filter(([name, value]) => value !== asNodeRead[name] || !(name in asWritten))
    // Other tools that load such a file leave the byte order mark in the first name.
    .map(([name, value]) => [name.replace(/^\uFEFF/, ''), value])
  return { ...asWritten, ...Object.fromEntries(notFromFiles) }
}

function envFilePaths(): string[] {
  const paths = process.execArgv.flatMap((argument, index) => {
    const match = /^--env-file(?:-if-exists)?(?:=(.*))?$/s.exec(argument)
    return match ? [match[1] ?? process.execArgv[index + 1] ?? ''] : []
  })
  return paths.filter(existsSync)
}

function parseEnvFile(path: string, bytes: Buffer): Environment {
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, '\n')
  // Node 20 loses the setting after an indented comment or a line of spaces.
  const settings = parseEnv(text.replace(/^[ \t]+(?=#|$)/gm, '')) as Environment
  if (text.includes('\0') || Object.values(settings).some((value) => value?.includes('\uFFFD'))) {
    throw new Error(`${path} is in an encoding that cannot be read. Save it as UTF-8.`)
  }
  // Node ignores any other line without a word. The message does not quote the line, which may hold a secret.
  if (text.replace(COMMENT_OR_SETTING, '').trim() !== '') {
    throw new Error(`${path} has a line that is neither NAME=value nor a comment that starts with #.`)
  }
  return settings
}

/** The file starts with a byte order mark or an ASCII character, so two bytes are enough to tell. */
function encodingOf([first, second]: Buffer): string {
  if (first === 0xff || second === 0) return 'utf-16le'
  return first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8'
}
