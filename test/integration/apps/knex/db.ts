import createKnex from 'knex'

const connection = process.env.DATABASE_URL ?? ''
export const knex = createKnex({ client: connection.startsWith('mysql') ? 'mysql2' : 'pg', connection })
export const close = () => knex.destroy()
