// npm run bench [-- SECTION...]. Each section has a process to itself, so that none sees another's memory.
import { spawnSync } from 'node:child_process'
import { availableParallelism, cpus } from 'node:os'
import { fileURLToPath } from 'node:url'

const SECTIONS = [
  'start',
  'speed',
  'peers',
  'costs',
  'threads',
  'load',
  'logins',
  'failures',
  'flood',
  'table',
  'legacy',
  'attacks',
]
const chosen = process.argv.length > 2 ? process.argv.slice(2) : SECTIONS
if (!chosen.every((name) => SECTIONS.includes(name))) {
  console.error(`The sections are: ${SECTIONS.join(', ')}.`)
  process.exit(2)
}

console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.versions.node}`)
for (const name of chosen) {
  const script = fileURLToPath(new URL(`${name}.mjs`, import.meta.url))
  if (spawnSync(process.execPath, [script], { stdio: 'inherit' }).status !== 0) process.exitCode = 1
}
