interface Closable {
  once?(event: 'close', listener: () => void): unknown
  off?(event: 'close', listener: () => void): unknown
}

/** The parts of a request that the strategy uses. The request may come from Express or any other framework. */
export interface LoginRequest {
  body?: unknown
  query?: unknown
  headers: Record<string, string | string[] | undefined>
  ip?: string | undefined
  socket?: (Closable & { remoteAddress?: string | undefined; destroyed?: boolean }) | undefined
  res?: (Closable & { headersSent?: boolean; setHeader?(name: string, value: string): unknown }) | undefined
}

/** A signal that aborts when the client goes away, until `stop` is called. */
export function watchDisconnect({ res, socket }: LoginRequest): { signal: AbortSignal; stop(): void } {
  const controller = new AbortController()
  const abort = (): void => controller.abort()
  // Do not listen on the request. It emits "close" as soon as its body has been read.
  const connection = res ?? socket
  connection?.once?.('close', abort)
  if (socket?.destroyed === true) abort()
  return { signal: controller.signal, stop: () => connection?.off?.('close', abort) }
}

export function isAnswered({ res }: LoginRequest): boolean {
  return (res as { writableEnded?: boolean } | undefined)?.writableEnded === true
}
