create table if not exists order_item (
  order_id int not null,
  book_id int not null,
  quantity int not null,
  primary key (order_id, book_id),
  foreign key (order_id) references orders (id),
  foreign key (book_id) references book (id)
);
