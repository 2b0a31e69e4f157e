import { once } from 'node:events'
import { createServer } from 'node:net'
import mongoose from 'mongoose'
import { onTestFinished, vi } from 'vitest'

const { BSON, Long, ObjectId } = mongoose.mongo
const OP_REPLY = 1
const OP_QUERY = 2004
const HEADER_BYTES = 16

/**
 * Speaks enough of MongoDB's wire protocol for the real driver to find and update documents by equality. It is no
 * database: it shows what Mongoose sends, and not what a server would make of it. Returns its documents.
 */
export async function serveMongoStandIn(initial) {
  const documents = initial.map((document) => ({ _id: new ObjectId(), ...document }))
  const answer = commandsOn(documents)
  const sockets = new Set()
  const server = createServer((socket) => {
    sockets.add(socket)
    let pending = Buffer.alloc(0)
    socket.on('error', () => {})
    socket.on('data', (chunk) => {
      pending = Buffer.concat([pending, chunk])
      while (pending.length >= HEADER_BYTES && pending.length >= pending.readInt32LE()) {
        socket.write(replyTo(pending.subarray(0, pending.readInt32LE()), answer))
        pending = pending.subarray(pending.readInt32LE())
      }
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  vi.stubEnv('DATABASE_URL', `mongodb://127.0.0.1:${server.address().port}/app`)
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy()
    server.close()
  })
  return documents
}

/** The driver's first greeting is an OP_QUERY, and all else is an OP_MSG with one section. */
function replyTo(message, answer) {
  const opCode = message.readInt32LE(12)
  const isQuery = opCode === OP_QUERY
  const start = isQuery ? message.indexOf(0, HEADER_BYTES + 4) + 9 : HEADER_BYTES + 5
  const command = BSON.deserialize(message.subarray(start, start + message.readInt32LE(start)))
  const prefix = Buffer.alloc(HEADER_BYTES + (isQuery ? 20 : 5))
  const reply = Buffer.concat([prefix, BSON.serialize({ ok: 1, ...answer(command) })])
  reply.writeInt32LE(reply.length)
  reply.writeInt32LE(message.readInt32LE(4), 8)
  reply.writeInt32LE(isQuery ? OP_REPLY : opCode, 12)
  if (isQuery) reply.writeInt32LE(1, HEADER_BYTES + 16)
  return reply
}

function commandsOn(documents) {
  const matching = (filter) =>
    documents.filter((document) =>
      Object.entries(filter).every(([field, value]) =>
        BSON.serialize({ value }).equals(BSON.serialize({ value: document[field] })),
      ),
    )
  const project = (document, projection = {}) => {
    const listsKept = Object.values(projection).includes(1)
    const isKept = ([field]) => projection[field] ?? (field === '_id' || !listsKept)
    return Object.fromEntries(Object.entries(document).filter(isKept))
  }

  return (command) => {
    if (command.hello || command.ismaster)
      return { isWritablePrimary: true, ismaster: true, minWireVersion: 0, maxWireVersion: 21 }
    if (command.find) {
      const firstBatch = matching(command.filter).map((document) => project(document, command.projection))
      return { cursor: { id: Long.ZERO, ns: `app.${command.find}`, firstBatch } }
    }
    if (!command.update) return { ok: 0, errmsg: `The stand-in has no command ${Object.keys(command)[0]}.` }
    const [{ q: filter, u: update }] = command.updates
    const changed = matching(filter).slice(0, 1)
    for (const document of changed) Object.assign(document, update.$set)
    return { n: changed.length, nModified: changed.length }
  }
}
