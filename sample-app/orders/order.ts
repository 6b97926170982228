import type { OrderItem } from './order.dto.js';

export interface Order {
  /** The database makes it when the order is inserted. */
  id?: number;
  placedAt: Date;
  items: OrderItem[];
}
