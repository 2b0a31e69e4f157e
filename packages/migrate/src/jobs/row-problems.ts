import type { RiffleError, RiffleErrorCode } from 'riffle-core'

export const MAX_LISTED_IDS = 1000

export interface RowList<Id = unknown> {
  count: number
  /** The first 1,000. */
  ids: Id[]
}

/** The rows that have one thing wrong with them. */
export interface RowProblem<Id = unknown> {
  code: RiffleErrorCode
  message: string
  scheme: string | undefined
  count: number
  /** The first 1,000. */
  ids: Id[]
}

export function noRows(): RowList {
  return { count: 0, ids: [] }
}

export function addRow(list: RowList, id: unknown): void {
  if (++list.count <= MAX_LISTED_IDS) list.ids.push(id)
}

/** Rows in groups. Each group has a key, and the fields that describe it in a report. */
export class RowGroups<Fields> extends Map<string, Fields & RowList> {
  addRow(id: unknown, key: string, fields: Fields): void {
    if (!this.has(key)) this.set(key, { ...fields, ...noRows() })
    addRow(this.get(key) as RowList, id)
  }

  /** The largest group first. */
  list(): (Fields & RowList)[] {
    return [...this.values()].sort((a, b) => b.count - a.count)
  }
}

const MAX_PROBLEMS = 100

/** Groups rows by what is wrong with them, in bounded memory. */
export class RowProblems extends RowGroups<Omit<RowProblem, 'count' | 'ids'>> {
  add(id: unknown, scheme: string | undefined, { code, message: own }: RiffleError): void {
    const hasRoom = this.size < MAX_PROBLEMS || this.has(`${scheme} ${code} ${own}`)
    const message = hasRoom ? own : 'Other rows with this code.'
    this.addRow(id, `${scheme} ${code} ${message}`, { code, message, scheme })
  }
}

export function totalOf(groups: readonly { count: number }[]): number {
  return groups.reduce((sum, { count }) => sum + count, 0)
}
