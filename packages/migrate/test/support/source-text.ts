import * as migrate from 'riffle-migrate'

const EXPORTS = { ...migrate }

/** Runs source text that makes a scheme, as a user who pasted it would. */
export function schemeFrom(code, pepper = undefined) {
  const scope = { ...migrate, pepper, process: { env: { LEGACY_PEPPER: pepper } } }
  return new Function(...Object.keys(scope), `return ${code}`)(...Object.values(scope))
}

/** The scheme that a vector of a wrapped record names. `base` is the first argument of builtInScheme. */
export const schemeOf = ({ scheme, base, options }) => EXPORTS[scheme](...(base ? [base] : []), options)
