// A Nest application on Express with one route, which runs the transaction workload.
import { Body, Controller, Dependencies, Module, Post } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { MybatisModule } from '../../dist/esm/index.js';
import { openContender, PRODUCT } from '../contenders/index.mjs';
import { optionsFor, ShopMapper, transfer } from '../mappers/shop.mapper.mjs';
import { decorate } from '../support/decorate.mjs';

export { cpuTime } from '../support/measure.mjs';

function controllerOf(token, work) {
  class TransfersController {
    constructor(dependency) {
      this.dependency = dependency;
    }

    async create(input) {
      await work(this.dependency, input);
      return { done: true };
    }
  }
  Body()(TransfersController.prototype, 'create', 0);
  Dependencies(token)(TransfersController);
  decorate(TransfersController, Controller('transfers'), { create: Post() });
  return TransfersController;
}

const withInterceptor = (url) => ({
  imports: [MybatisModule.forRoot({ ...optionsFor(url), transactionPerRequest: true })],
  controllers: [controllerOf(ShopMapper, transfer)],
});

const byHand = (name, url) => ({
  providers: [{ provide: 'shop', useFactory: () => openContender(name, url) }],
  controllers: [controllerOf('shop', (shop, input) => shop.transaction(input))],
});

export async function listen(name, url) {
  class AppModule {}
  decorate(AppModule, Module(name === PRODUCT ? withInterceptor(url) : byHand(name, url)));
  const app = await NestFactory.create(AppModule, { logger: false, abortOnError: false });
  await app.listen(0, '127.0.0.1');
  return app.getHttpServer().address().port;
}
