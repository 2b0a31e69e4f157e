import mongoose from 'mongoose'
import { bcryptUnlessBcrypt } from './hook.js'

const schema = new mongoose.Schema({
  email: String,
  password: { type: String, select: false, set: bcryptUnlessBcrypt },
})
export const User = mongoose.model('User', schema)
await mongoose.connect(process.env.DATABASE_URL ?? '', { autoCreate: false, autoIndex: false })

export const saveThroughModel = (email: string, password: string) => User.updateOne({ email }, { password })
export const close = () => mongoose.disconnect()
