import mongoose from 'mongoose'
import { bcryptUnlessBcrypt } from './hook.js'

const schema = new mongoose.Schema({
  email: String,
  password: { type: String, select: false, set: bcryptUnlessBcrypt },
})
export const User = mongoose.model('User', schema)
await mongoose.connect(process.env.DATABASE_URL ?? '', { autoCreate: false, autoIndex: false })

export const saveThroughModel = (email: string, password: string) => User.updateOne({ email }, { password })
// Mongoose refuses a second model named User, and the next test loads this file again. So the model is deleted.
export const close = () => mongoose.deleteModel('User').disconnect()
