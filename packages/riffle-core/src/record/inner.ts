import { fromBase64, type LegacyParams, type LegacySetting, malformedRecord, toBase64 } from 'riffle-shared'

/** The three fields that a wrapped record keeps of its legacy record. */
export interface Inner extends LegacySetting {
  scheme: string
}

export const SCHEME_ID = /^[a-z][a-z0-9-]{0,31}$/
const PARAMETER = /^([A-Za-z][A-Za-z0-9]*)=(?:(0|[1-9]\d{0,14})|([A-Za-z][A-Za-z0-9-]*))$/

export function parseInner([scheme = '', parameters = '', encodedSalt = '']: string[]): Inner {
  const salt = fromBase64(encodedSalt)
  if (!SCHEME_ID.test(scheme) || !salt) throw malformedRecord('The wrapped scheme or its salt is malformed.')
  const params: LegacyParams = {}
  let previousName = ''
  for (const parameter of parameters === '' ? [] : parameters.split(',')) {
    const [, name, integer, word] = PARAMETER.exec(parameter) ?? []
    if (!name || name <= previousName) throw malformedRecord(`The wrapped scheme's parameters are malformed.`)
    params[name] = word ?? Number(integer)
    previousName = name
  }
  return { scheme, params, salt }
}

/** Throws unless the fields read back as the same setting: a record that did not would be a lost account. */
export function formatInner({ scheme, params, salt }: Inner): string[] {
  const names = Object.keys(params).sort()
  const fields = [scheme, names.map((name) => `${name}=${params[name]}`).join(','), toBase64(salt)]
  const readBack = parseInner(fields).params
  if (names.some((name) => readBack[name] !== params[name])) {
    throw malformedRecord(
      `A parameter of ${scheme} is neither an integer nor a word that starts with a letter.`,
    )
  }
  return fields
}
