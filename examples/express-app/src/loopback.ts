import { BlockList, isIP } from 'node:net'
import type { Request } from 'express'

const LOOPBACK = new BlockList()
LOOPBACK.addSubnet('127.0.0.0', 8)
LOOPBACK.addAddress('::1', 'ipv6')

const PROXY_HEADER = /forwarded|^via$|(real|client|connecting)-ip$/

/** Whether a host name or an IP address can only mean this machine. */
export function isLoopback(host: string): boolean {
  const address = host.replace(/^\[(.*)\]$/, '$1')
  const version = isIP(address)
  return version ? LOOPBACK.check(address, version === 4 ? 'ipv4' : 'ipv6') : /^localhost$/i.test(host)
}

/** A proxy on this machine connects from loopback too, so the client's address alone is not enough. */
export function isFromThisMachine({ socket, headers, httpVersion }: Request): boolean {
  return (
    isLoopback(socket.remoteAddress ?? '') &&
    isLoopback(headers.host?.replace(/:\d+$/, '') ?? '') &&
    !Object.keys(headers).some((name) => PROXY_HEADER.test(name)) &&
    // A bare proxy_pass in nginx adds no header and rewrites Host. It speaks HTTP/1.0, which no browser does.
    httpVersion !== '1.0'
  )
}
