// What the throttle knows about the insides of rate-limiter-flexible. It looks at properties, never at class names.
import { hasMethods } from 'riffle-shared'
import type { Limiter, LimiterResult } from './types.js'

type Lifetime = { customDuration: number } | undefined

/** What the limiters of rate-limiter-flexible have. A limiter that the app wrote may have only `Limiter`'s part. */
export interface FullLimiter extends Limiter {
  reward(key: string, points: number, lifetime?: Lifetime): Promise<LimiterResult>
  penalty(key: string, points?: number, lifetime?: Lifetime): Promise<unknown>
  block?(key: string, seconds: number): Promise<unknown>
  points?: number
  duration?: number
  insuranceLimiter?: FullLimiter | undefined
  /** In a wrapper: the limiter that it wraps. */
  limiter?: FullLimiter
  timeoutMs?: number
  isWhiteListed?: unknown
  client?: unknown
  _query?(query: object): Promise<unknown>
}

type Callback = (error: unknown, result: number | false) => void
type MemcachedClient = Record<'get' | 'set' | 'add' | 'del', (...args: unknown[]) => void> &
  Record<'incr' | 'decr', (key: string, amount: number, callback: Callback) => void>

/** The limiter, followed by the limiters that it wraps, from the outside in. */
export function layersOf(limiter: FullLimiter): FullLimiter[] {
  return hasMethods(limiter.limiter, 'reward')
    ? [limiter, ...layersOf(limiter.limiter as FullLimiter)]
    : [limiter]
}

/** Whether the app wrote this limiter, with only the methods of the `Limiter` type. */
export function isMinimal(limiter: FullLimiter): boolean {
  return !limiter.block
}

export function isTimeoutWrapper(limiter: FullLimiter): boolean {
  return limiter.limiter !== undefined && typeof limiter.timeoutMs === 'number'
}

export function isListWrapper(limiter: FullLimiter): boolean {
  return limiter.limiter !== undefined && typeof limiter.isWhiteListed === 'function'
}

/**
 * The limiter as the throttle needs it. The changes are made on an object that inherits from the limiter, so the app's
 * own limiter stays as it is.
 */
export function adapted(limiter: FullLimiter): FullLimiter {
  const [, inner] = layersOf(limiter)
  // After a timeout, this wrapper hides whether the write arrived. The throttle applies `timeoutMs` itself.
  if (inner && isTimeoutWrapper(limiter)) return adapted(inner)

  const changes: PropertyDescriptorMap = {}
  const adaptedInner = inner && adapted(inner)
  if (adaptedInner !== inner) changes.limiter = { value: adaptedInner }
  // A limiter switches to its insurance without telling us, so a reset could be lost. The throttle switches itself.
  if (limiter.insuranceLimiter) changes.insuranceLimiter = { value: undefined }
  // The PostgreSQL limiter names its prepared statements, which fails behind PgBouncer in transaction mode.
  if (limiter._query) {
    changes._query = { value: (query: object) => limiter._query?.({ ...query, name: undefined }) }
  }
  if (hasMethods(limiter.client, 'incr', 'decr', 'add', 'get', 'set', 'del')) {
    changes.client = { value: withSubtraction(limiter.client as MemcachedClient) }
  }
  return Object.keys(changes).length === 0 ? limiter : Object.create(limiter, changes)
}

/** The Memcached limiter subtracts by sending `incr` with a negative number, which Memcached rejects. */
function withSubtraction(client: MemcachedClient): Omit<MemcachedClient, 'decr'> {
  return {
    get: (...args) => client.get(...args),
    set: (...args) => client.set(...args),
    add: (...args) => client.add(...args),
    del: (...args) => client.del(...args),
    incr(key, amount, callback) {
      if (amount >= 0) return client.incr(key, amount, callback)
      // `false` means that the key is missing. The limiter would then store a negative number, and break the key.
      client.decr(key, -amount, (error, result) => callback(error, error ? false : result || 0))
    },
  }
}
