/** A CHECK constraint that caps a column's length, as in `char_length(password_hash) <= 60`. */
export interface LengthCheck {
  width: number
  /** The same text with a cap of at least this many characters. */
  widenTo(width: number): string
}

export function parseLengthCheck(check: string, column: string): LengthCheck | undefined {
  // With an alternative or a negation in it, the cap may hold for only some rows.
  if (/\b(or|not|case)\b/i.test(check.replace(/is null\)* or|not null|not valid/gi, ''))) return undefined
  const name = column.replace(/[^\w ]/g, '\\$&')
  const length = `\\b(?:char_|character_|octet_)?length\\s*\\([\\s("\`[]*${name}["\`\\]]?(?:\\)::text)?\\s*\\)\\s*`
  const cap = new RegExp(`(${length})(<=|<|=|between\\s+\\d+\\s+and)\\s*(\\d+)`, 'i')
  const reversed = new RegExp(`\\b(\\d+)\\s*>(=?)\\s*(${length})`, 'i')
  const lengthFirst = check.replace(reversed, '$3 <$2 $1 ')
  const [, , operator, limit] = cap.exec(lengthFirst) ?? []
  if (!operator) return undefined
  const width = Number(limit) - (operator === '<' ? 1 : 0)
  const widerOperator = /^between/i.test(operator) ? operator : '<='
  return {
    width,
    widenTo: (wider) => (wider > width ? lengthFirst.replace(cap, `$1${widerOperator} ${wider}`) : check),
  }
}

export function narrowestOf(typeWidth: number, checks: (LengthCheck | undefined)[]): number {
  return Math.min(typeWidth, ...checks.map((check) => check?.width ?? typeWidth))
}
