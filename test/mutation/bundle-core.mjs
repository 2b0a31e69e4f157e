import { readFileSync } from 'node:fs'
import { bundlePackage } from '../../scripts/package/bundle.mjs'

process.chdir('packages/riffle-core')
await bundlePackage(JSON.parse(readFileSync('package.json', 'utf8')))
