// How wide a MySQL column is, and the ALTER TABLE that changes that and keeps all else.
import { type TableShape, viewAdvice } from './dialect.js'
import { narrowestOf, parseLengthCheck } from './length-check.js'

/** A row of SHOW FULL COLUMNS. */
export interface ListedColumn {
  name: string
  type: string
  collation: string
}

/** MariaDB's JSON type is LONGTEXT with this check. */
const JSON_CHECK = / CHECK \(json_valid\([^()]*\)\)/
const TYPE = /^\w+(\((?:'(?:[^']|'')*'|[^')])*\))?( unsigned)?/
const MAX_CHAR_WIDTH = 255

export const backQuote = (name: string): string => `\`${name.replaceAll('`', '``')}\``

/** `created` is the table's SHOW CREATE TABLE, which has one column or constraint a line. */
export function describeHashColumn(
  table: string,
  column: ListedColumn,
  created: string,
): Omit<TableShape, 'idValue'> {
  const lines = created.split('\n').map((line) => line.trim().replace(/,$/, ''))
  const definition = definitionOf(column.name, lines)
  const typeWidth = JSON_CHECK.test(definition ?? '') ? 0 : widthOfType(column)
  const [attributes = '', ownCheck = ''] = (definition ?? '').replace(JSON_CHECK, '').split(/(?= CHECK \()/)
  const ownCap = parseLengthCheck(ownCheck, column.name)
  const constraints = lines.flatMap((line) => {
    const [, name, check = ''] = /^(CONSTRAINT .+?) (CHECK \(.*)$/.exec(line) ?? []
    const cap = parseLengthCheck(check, column.name)
    return cap ? [{ name, cap }] : []
  })

  function widenTo(width: number): string {
    if (/^CREATE .*\bVIEW /.test(lines[0] ?? '')) return viewAdvice(table, width)
    if (!definition) return `-- Make ${backQuote(column.name)} of ${table} hold ${width} characters.`
    // MODIFY drops whatever it does not repeat, so it repeats the server's own words.
    const retyped = attributes.replace(TYPE, (type) =>
      typeWidth >= width ? type : widerType(type, typeWidth, width),
    )
    const modified = retyped + (ownCap?.widenTo(width) ?? ownCheck)
    const changes = [
      ...(modified === definition ? [] : [`MODIFY ${backQuote(column.name)} ${modified}`]),
      ...constraints
        .filter(({ cap }) => cap.width < width)
        .flatMap(({ name, cap }) => [`DROP ${name}`, `ADD ${name} ${cap.widenTo(width)}`]),
    ]
    return `ALTER TABLE ${table} ${changes.join(', ')};`
  }

  return {
    width: narrowestOf(typeWidth, [ownCap, ...constraints.map(({ cap }) => cap)]),
    isBinary: /^\w*(binary|blob)\b/.test(column.type),
    widenTo,
  }
}

/** The column's line, without its name. How that is quoted depends on the session's settings. */
function definitionOf(name: string, lines: string[]): string | undefined {
  for (const start of [`${backQuote(name)} `, `"${name.replaceAll('"', '""')}" `, `${name} `]) {
    const line = lines.slice(1).find((each) => each.startsWith(start))
    if (line) return line.slice(start.length)
  }
  return undefined
}

function widthOfType({ type, collation }: ListedColumn): number {
  const declared = /^(?:var)?(?:char|binary)\((\d+)\)/.exec(type)?.[1]
  if (declared) return Number(declared)
  // TINYTEXT counts bytes, and some character sets spend several on an ASCII character.
  const bytesEach = collation.startsWith('utf32') ? 4 : /^(ucs2|utf16)/.test(collation) ? 2 : 1
  if (/^tiny(text|blob)/.test(type)) return Math.floor(255 / bytesEach)
  return /^(medium|long)?(text|blob)/.test(type) ? Number.POSITIVE_INFINITY : 0
}

function widerType(type: string, typeWidth: number, width: number): string {
  // The values of a type such as JSON may be longer than any width.
  if (typeWidth === 0) return 'longtext'
  if (type.startsWith('tiny')) return type.slice('tiny'.length)
  // A wider BINARY would pad the old records with NULs, and the old code would then refuse them.
  if (type.includes('binary')) return `varbinary(${width})`
  return `${type.startsWith('char') && width <= MAX_CHAR_WIDTH ? 'char' : 'varchar'}(${width})`
}
