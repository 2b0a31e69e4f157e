// The entry riffle-migrate/bcrypt: the functions of npm's bcrypt and bcryptjs, on the default hasher.
import { createBcrypt } from './bcrypt/create-bcrypt.js'
import type { Bcrypt } from './bcrypt/types.js'

export type { Bcrypt, CreateBcryptOptions } from './bcrypt/types.js'
export { createBcrypt }

const bcrypt: Bcrypt = createBcrypt()

export const genSalt: Bcrypt['genSalt'] = bcrypt.genSalt
export const genSaltSync: Bcrypt['genSaltSync'] = bcrypt.genSaltSync
export const hash: Bcrypt['hash'] = bcrypt.hash
export const hashSync: Bcrypt['hashSync'] = bcrypt.hashSync
export const compare: Bcrypt['compare'] = bcrypt.compare
export const compareSync: Bcrypt['compareSync'] = bcrypt.compareSync
export const getRounds: Bcrypt['getRounds'] = bcrypt.getRounds
export const getSalt: Bcrypt['getSalt'] = bcrypt.getSalt
export const truncates: Bcrypt['truncates'] = bcrypt.truncates
export const encodeBase64: Bcrypt['encodeBase64'] = bcrypt.encodeBase64
export const decodeBase64: Bcrypt['decodeBase64'] = bcrypt.decodeBase64
export const setRandomFallback: Bcrypt['setRandomFallback'] = bcrypt.setRandomFallback

export default bcrypt
