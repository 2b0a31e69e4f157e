import { Column, DataSource, Entity, EventSubscriber, PrimaryColumn, type UpdateEvent } from 'typeorm'
import { bcryptUnlessBcrypt } from './hook.js'

@Entity('users')
export class User {
  @PrimaryColumn() id!: number
  @Column() email!: string
  @Column({ select: false }) password!: string
}

@EventSubscriber()
class HashPasswords {
  beforeUpdate({ entity }: UpdateEvent<User>) {
    if (entity?.password) entity.password = bcryptUnlessBcrypt(entity.password)
  }
}

const url = process.env.DATABASE_URL ?? ''
const type = url.startsWith('mysql') ? 'mysql' : 'postgres'
export const dataSource = new DataSource({ type, url, entities: [User], subscribers: [HashPasswords] })
await dataSource.initialize()

export const saveThroughModel = (id: number, password: string) =>
  dataSource.getRepository(User).update(id, { password })
export const close = () => dataSource.destroy()
