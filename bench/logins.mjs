// Logins a second with our strategy, beside the same Express app on passport-local and our bare hasher.
import { once } from 'node:events'
import autocannon from 'autocannon'
import express from 'express'
import { Passport } from 'passport'
import { Strategy as LocalStrategy } from 'passport-local'
import { RiffleStrategy } from 'passport-riffle'
import { createHasher } from 'riffle-core'
import { atLeast, atOnce, kernels, median, medianRatio, PASSWORD, printTable } from './measure.mjs'
import { fillTable, kyselyOn, migratorOn } from './users-table.mjs'

const ROUNDS = 11

/** Until the last response: autocannon itself ends on a whole second. */
async function timeRequests(url, amount, connections) {
  let sent = 0
  const setupRequest = (request) => ({
    ...request,
    body: JSON.stringify({ username: `user${sent++ % amount}`, password: PASSWORD }),
  })
  const requests = [{ method: 'POST', headers: { 'content-type': 'application/json' }, setupRequest }]
  const startedAt = performance.now()
  let endedAt
  const result = await autocannon({ url, amount, connections, requests }).on('response', () => {
    endedAt = performance.now()
  })
  if (result['2xx'] !== amount) throw new Error(`Only ${result['2xx']} of ${amount} logins succeeded.`)
  return endedAt - startedAt
}

/** What an app would write by hand: one query and one check, with no throttle and no upgrade. */
function localStrategy(db, hasher) {
  async function findUser(email, password) {
    const user = await db.selectFrom('users').selectAll().where('email', '=', email).executeTakeFirst()
    return user && (await hasher.verify(user.password_hash, password)) && { id: user.id, email }
  }
  return new LocalStrategy((email, password, done) => {
    findUser(email, password).then((user) => done(null, user), done)
  })
}

async function serve(strategy) {
  const logIn = new Passport().use(strategy).authenticate('local', { session: false })
  const server = express()
    .post('/', express.json(), logIn, (req, res) => res.json(req.user))
    .listen(0, '127.0.0.1')
  await once(server, 'listening')
  return { server, url: `http://127.0.0.1:${server.address().port}`, times: [] }
}

const rows = []
for (const { name, kernel } of kernels()) {
  const hasher = createHasher({ kernel })
  const { threads } = hasher.stats()
  // A round takes about a second with either kernel.
  const amount = (kernel === 'wasm' ? 8 : 24) * threads
  const [record] = await atOnce(threads, () => hasher.hash(PASSWORD))
  const table = fillTable(':memory:', amount, () => record)
  const local = await serve(localStrategy(kyselyOn(table), hasher))
  const ours = await serve(new RiffleStrategy(migratorOn(table, { hasher })))

  // The first round warms the code up. The apps take turns to go first.
  for (let round = 0; round <= ROUNDS; round++) {
    for (const { url, times } of round % 2 ? [local, ours] : [ours, local]) {
      const ms = await timeRequests(url, amount, 2 * threads)
      if (round > 0) times.push(ms)
    }
  }
  for (const { server } of [local, ours]) server.close()
  await hasher.close()
  const share = medianRatio(local.times, ours.times)
  const rate = ({ times }) => ((1000 * amount) / median(times)).toFixed(1)
  rows.push([name, threads, rate(local), rate(ours), `${share.toFixed(2)}, ${atLeast(share, 0.95)}`])
}
printTable('Logins a second', ['Kernel', 'Threads', 'passport-local', 'passport-riffle', 'Ratio'], rows)
