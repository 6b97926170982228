import { Module } from '@nestjs/common';
import { SchemaService } from './schema.service.js';

@Module({ providers: [SchemaService] })
export class SchemaModule {}
