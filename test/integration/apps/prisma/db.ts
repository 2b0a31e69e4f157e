import { PrismaPg } from '@prisma/adapter-pg'
import { PrismaClient } from './generated/client.js'
import { bcryptUnlessBcrypt } from './hook.js'

const adapter = new PrismaPg({ connectionString: process.env.DATABASE_URL })

export const prisma = new PrismaClient({ adapter }).$extends({
  query: {
    user: {
      $allOperations({ args, query }) {
        const { data } = args as { data?: { password?: string } }
        if (data?.password) data.password = bcryptUnlessBcrypt(data.password)
        return query(args)
      },
    },
  },
})

export const saveThroughModel = (id: number, password: string) =>
  prisma.user.updateMany({ where: { id }, data: { password } })
export const close = () => prisma.$disconnect()
