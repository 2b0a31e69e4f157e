import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from './processes.js'

export const readJson = (...path) => JSON.parse(readFileSync(join(ROOT, ...path), 'utf8'))

const manifestsIn = (parent) =>
  readdirSync(join(ROOT, parent)).map((folder) => readJson(parent, folder, 'package.json'))

export const SUITE = readJson('package.json')
export const PACKAGES = manifestsIn('packages').filter((manifest) => !manifest.private)
export const EXAMPLES = manifestsIn('examples')
export const OUR_NAMES = [SUITE, ...manifestsIn('packages'), ...EXAMPLES].map(({ name }) => name)
