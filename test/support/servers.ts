// Servers that one test starts on loopback, and may stop and start again.
import { once } from 'node:events'
import { chmodSync, existsSync, writeFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { delimiter, join } from 'node:path'
import { DynamoDB, waitUntilTableExists } from '@aws-sdk/client-dynamodb'
import dynalite from 'dynalite'
import { onTestFinished, vi } from 'vitest'
import { scratchFolder, start } from './processes.js'

const HOST = '127.0.0.1'
// Memcached and PgBouncer refuse to run as root.
const AS_NOBODY = process.getuid?.() === 0 ? ['-u', 'nobody'] : []

export const findProgram = (name) =>
  [...process.env.PATH.split(delimiter), '/usr/sbin'].map((folder) => join(folder, name)).find(existsSync)

async function freePort() {
  const server = createServer().listen(0, HOST)
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

async function serverOn(port, program, args) {
  let running = null
  const server = {
    port,
    async start() {
      running = start(findProgram(program), args)
      const canConnect = async () => {
        const socket = connect(port, HOST)
        await once(socket, 'connect')
        socket.destroy()
      }
      await vi.waitFor(canConnect, { timeout: 30_000 })
    },
    async stop(signal = 'SIGTERM') {
      running.child.kill(signal)
      await running.finished
    },
    /** The connections stay open, and the server answers what it was sent once it is thawed. */
    freeze: () => running.child.kill('SIGSTOP'),
    thaw: () => running.child.kill('SIGCONT'),
  }
  await server.start()
  return server
}

/** It saves its keys when it is stopped, and has them again when it is started. */
export async function redisServer() {
  const port = await freePort()
  return serverOn(port, 'redis-server', [
    '--bind',
    HOST,
    '--port',
    `${port}`,
    '--dir',
    scratchFolder(),
    '--save',
    '3600 1',
  ])
}

export async function memcachedServer() {
  const port = await freePort()
  return serverOn(port, 'memcached', ['-l', HOST, '-p', `${port}`, ...AS_NOBODY])
}

/** Returns the URL of an empty database. */
export async function mongoDatabase() {
  const port = await freePort()
  await serverOn(port, 'mongod', [
    '--bind_ip',
    HOST,
    '--port',
    `${port}`,
    '--nounixsocket',
    '--dbpath',
    scratchFolder(),
  ])
  return `mongodb://${HOST}:${port}/app`
}

/** Puts PgBouncer in transaction mode in front of a database, and returns the URL that goes through it. */
export async function pgBouncerFor(databaseUrl) {
  const url = new URL(databaseUrl)
  const [port, folder] = [await freePort(), scratchFolder()]
  chmodSync(folder, 0o755)
  const settings = [
    '[databases]',
    `* = host=${url.hostname} port=${url.port} user=${url.username} password=${url.password}`,
    '[pgbouncer]',
    ...[`listen_addr = ${HOST}`, `listen_port = ${port}`, 'unix_socket_dir =', 'auth_type = any'],
    ...['pool_mode = transaction', 'default_pool_size = 3', 'server_round_robin = 1'],
  ]
  writeFileSync(join(folder, 'pgbouncer.ini'), `${settings.join('\n')}\n`)
  await serverOn(port, 'pgbouncer', [...AS_NOBODY, join(folder, 'pgbouncer.ini')])
  return Object.assign(url, { hostname: HOST, port }).href
}

/** A client for dynalite, with an empty table `limits`. Every setting is explicit, so the SDK looks nothing up. */
export async function dynamoClient() {
  const server = dynalite({ createTableMs: 0 }).listen(0, HOST)
  await once(server, 'listening')
  const client = new DynamoDB({
    endpoint: `http://${HOST}:${server.address().port}`,
    region: 'us-east-1',
    credentials: { accessKeyId: 'dummy', secretAccessKey: 'dummy' },
    defaultsMode: 'standard',
  })
  onTestFinished(() => {
    client.destroy()
    server.close()
  })
  await client.createTable({
    TableName: 'limits',
    AttributeDefinitions: [{ AttributeName: 'key', AttributeType: 'S' }],
    KeySchema: [{ AttributeName: 'key', KeyType: 'HASH' }],
    BillingMode: 'PAY_PER_REQUEST',
  })
  await waitUntilTableExists({ client, minDelay: 1, maxWaitTime: 30 }, { TableName: 'limits' })
  return client
}
