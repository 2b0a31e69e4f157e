import mongoose from 'mongoose'
import { bcryptUnlessBcrypt } from './hook.js'

const schema = new mongoose.Schema({
  email: String,
  password: { type: String, select: false, set: bcryptUnlessBcrypt },
})
export const User = mongoose.model('User', schema)
await mongoose.connect(process.env.DATABASE_URL ?? '', { autoCreate: false, autoIndex: false })

export const saveThroughModel = (email: string, password: string) => User.updateOne({ email }, { password })
// Mongoose remembers a model by its name, and the next test loads this file again.
export const close = () => mongoose.deleteModel('User').disconnect()
