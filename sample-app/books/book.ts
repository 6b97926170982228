export interface Book {
  id: number;
  title: string;
  priceCents: number;
  stock: number;
  author: { id: number; name: string };
}

export interface BookWithReviews extends Book {
  reviews: { id: number; stars: number; body: string }[];
}
