import { existsSync, readdirSync, readFileSync } from 'node:fs'

export const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'))

/** The packages in a folder of the repository, such as `packages`. */
export function manifestsIn(parent) {
  return readdirSync(parent)
    .map((name) => `${parent}/${name}`)
    .filter((folder) => existsSync(`${folder}/package.json`))
    .map((folder) => ({ folder, manifest: readJson(`${folder}/package.json`) }))
}
