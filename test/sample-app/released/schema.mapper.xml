<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "https://mybatis.org/dtd/mybatis-3-mapper.dtd">
<mapper namespace="shop.Schema">
  <update id="createAuthor">
    create table if not exists author (id int primary key, name varchar(100) not null)
  </update>

  <update id="createBook">
    create table if not exists book (
      id int primary key,
      title varchar(200) not null,
      author_id int not null,
      price_cents int not null,
      stock int not null,
      foreign key (author_id) references author (id)
    )
  </update>

  <update id="createReview">
    create table if not exists review (
      id int primary key,
      book_id int not null,
      stars int not null,
      body varchar(500) not null,
      foreign key (book_id) references book (id)
    )
  </update>

  <!-- Of statements with one id, the one for the database in use is loaded. -->
  <update id="createOrders" databaseId="sqlite">
    create table if not exists orders (id integer primary key, placed_at datetime not null)
  </update>
  <update id="createOrders" databaseId="postgres">
    create table if not exists orders (id serial primary key, placed_at timestamp(3) not null)
  </update>
  <update id="createOrders">
    create table if not exists orders (id int auto_increment primary key, placed_at datetime(3) not null)
  </update>

  <update id="createOrderItem">
    create table if not exists order_item (
      order_id int not null,
      book_id int not null,
      quantity int not null,
      primary key (order_id, book_id),
      foreign key (order_id) references orders (id),
      foreign key (book_id) references book (id)
    )
  </update>

  <select id="countAuthors" resultType="int">select count(*) from author</select>

  <insert id="insertAuthors">
    insert into author (id, name) values (1, 'Jane Austen'), (2, 'Mary Shelley'), (3, 'Jules Verne')
  </insert>

  <insert id="insertBooks">
    insert into book (id, title, author_id, price_cents, stock) values
      (1, 'Pride and Prejudice', 1, 899, 12),
      (2, 'Emma', 1, 1050, 5),
      (3, 'Frankenstein', 2, 750, 8),
      (4, 'Around the World in Eighty Days', 3, 1200, 3),
      (5, 'The Mysterious Island', 3, 1425, 1),
      (6, 'Persuasion', 1, 675, 0)
  </insert>

  <insert id="insertReviews">
    insert into review (id, book_id, stars, body) values
      (1, 1, 5, 'Sample review: sharp and funny.'),
      (2, 1, 4, 'Sample review: a slow start, and worth the wait.'),
      (3, 3, 5, 'Sample review: sadder than the films.')
  </insert>
</mapper>
