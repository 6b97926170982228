-- A bookshop from before the migrations has some or all of the tables of V1 to V3. That is why they say "if not exists".
create table if not exists author (id int primary key, name varchar(100) not null);

create table if not exists book (
  id int primary key,
  title varchar(200) not null,
  author_id int not null,
  price_cents int not null,
  stock int not null,
  foreign key (author_id) references author (id)
);

create table if not exists review (
  id int primary key,
  book_id int not null,
  stars int not null,
  body varchar(500) not null,
  foreign key (book_id) references book (id)
);
