import { createInterface } from 'node:readline'
import { escapeForTerminal, invalidArgument } from 'riffle-shared'
import { print } from './format.js'

/** One line of standard input, which is shown as it is typed. Undefined if the input has ended. */
export async function askLine(prompt: string): Promise<string | undefined> {
  if (process.stdin.readableEnded) return undefined
  process.stderr.write(escapeForTerminal(prompt))
  const answers = createInterface({ input: process.stdin, terminal: false })
  const { value } = await answers[Symbol.asyncIterator]().next()
  answers.close()
  if (value === undefined) process.stderr.write('\n')
  return value
}

export async function confirm(question: string): Promise<boolean> {
  const answer = await askLine(`${question} [y/N] `)
  if (answer !== undefined) return /^y(es)?$/i.test(answer.trim())
  throw invalidArgument('There is nobody to ask, so nothing was written. Pass --yes to go on without asking.')
}

/** Resolves to the index of the chosen label. Enter chooses the first. */
export async function choose(question: string, labels: string[]): Promise<number> {
  print([question, ...labels.map((label, index) => `  ${index + 1}. ${label}`)], process.stderr)
  for (;;) {
    const answer = await askLine(`Type a number from 1 to ${labels.length} [1]: `)
    if (answer === undefined) throw invalidArgument('The question got no answer, so nothing was written.')
    const index = Number(answer.trim() || 1) - 1
    if (labels[index] !== undefined) return index
  }
}
