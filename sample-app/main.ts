import { NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { AppModule } from './app.module.js';

const app = await NestFactory.create(AppModule);
app.enableShutdownHooks();
const description = new DocumentBuilder().setTitle('Bookshop').build();
SwaggerModule.setup('docs', app, () => SwaggerModule.createDocument(app, description));
await app.listen(process.env.PORT || 3000, process.env.HOST || '127.0.0.1');

const url = await app.getUrl();
const order = (items: object[]): string =>
  `curl ${url}/orders -H 'content-type: application/json' -d '${JSON.stringify({ items })}'`;

console.log(`
The bookshop is open at ${url}, and Swagger UI is at ${url}/docs. Try:

  curl '${url}/books?author=austen&inStock=true&sort=price&direction=desc'
  curl ${url}/books/1
  curl '${url}/authors?orderBy=name+desc&pageSize=2'
  curl -X PATCH ${url}/authors/1 -H 'content-type: application/json' -d '{"biography":"An English novelist."}'
  ${order([
    { bookId: 1, quantity: 2 },
    { bookId: 3, quantity: 1 },
  ])}

Book 6 is sold out, so this order gets a 409 and takes no copy of book 1 either:

  ${order([
    { bookId: 1, quantity: 1 },
    { bookId: 6, quantity: 1 },
  ])}
`);
