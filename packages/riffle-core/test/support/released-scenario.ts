// The logins whose traces are pinned in fixtures/throttle-store-1.json. Changing them makes that fixture useless.
const HOME = '192.0.2.1'

/** Limiters that share one table, as they do on a database. */
export const limitsOn = (make) => ({
  perAccountAndAddress: [make(3, 900), make(20, 86_400)],
  perAccount: make(5, 3600),
  perAddress: make(50, 600),
})

export async function playScenario(throttle) {
  const attempt = (login, address, isRight, scope = undefined) =>
    throttle.run({ login, address, scope }, () => isRight)
  await attempt('ann', HOME, true)
  for (const n of [1, 1, 1, 2, 2]) await attempt('Ann', `198.51.100.${n}`, false)
  for (const _ of [1, 2]) await throttle.reset({ login: 'BOB', scope: 7 })
  for (const _ of [1, 2]) await attempt('böb', '2001:db8:0:1::1', false, 7)
  await attempt('cy', undefined, false)
  await attempt('cy', '[::ffff:192.0.2.9]:443', false)
  // This check never ends, so its places stay taken.
  await new Promise((isRunning) =>
    throttle.run({ login: 'dee', address: HOME }, () => new Promise(isRunning)),
  )
}
