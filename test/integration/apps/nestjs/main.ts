import 'reflect-metadata'
import { Controller, Module, Post, Req, UseGuards } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { AuthGuard } from '@nestjs/passport'
import type { Request } from 'express'
import { LocalStrategy } from './local.strategy.js'
import { LoginGuard } from './login.guard.js'

@Controller()
class LoginController {
  @Post('login')
  @UseGuards(LoginGuard)
  logIn(@Req() request: Request) {
    return request.user
  }

  @Post('login-with-stock-guard')
  @UseGuards(AuthGuard('local'))
  logInWithStockGuard(@Req() request: Request) {
    return request.user
  }
}

@Module({ controllers: [LoginController], providers: [LocalStrategy] })
class AppModule {}

export const app = await NestFactory.create(AppModule, { logger: false })
