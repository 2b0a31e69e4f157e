import { hashSync } from 'bcrypt'

export const bcryptUnlessBcrypt = (value: string): string =>
  value.startsWith('$2') ? value : hashSync(value, 4)
