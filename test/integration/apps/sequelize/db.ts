import { DataTypes, Model, Sequelize } from 'sequelize'
import { bcryptUnlessBcrypt } from './hook.js'

export const sequelize = new Sequelize(process.env.DATABASE_URL ?? '', { logging: false })

export class User extends Model {
  declare id: number
  declare email: string
  declare password: string
}

User.init(
  {
    email: DataTypes.STRING,
    password: {
      type: DataTypes.STRING,
      set(value: string) {
        this.setDataValue('password', bcryptUnlessBcrypt(value))
      },
    },
  },
  {
    sequelize,
    tableName: 'users',
    timestamps: false,
    defaultScope: { attributes: { exclude: ['password'] } },
  },
)
User.beforeBulkUpdate((options) => {
  const { attributes } = options as unknown as { attributes: { password: string } }
  attributes.password = bcryptUnlessBcrypt(attributes.password)
})

export const saveThroughModel = (id: number, password: string) => User.update({ password }, { where: { id } })
export const close = () => sequelize.close()
