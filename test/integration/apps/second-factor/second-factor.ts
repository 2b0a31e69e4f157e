export const isRightCode = async (id: number, code: unknown): Promise<boolean> => code === `code of ${id}`
